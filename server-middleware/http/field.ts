/**
 * Reads a property of a request or a response. Express gives each of them a hidden class of its
 * own, so for `req.url` V8 would build an inline cache every time, and use it once.
 */
export const fieldOf: <Message extends object, Name extends keyof Message>(
  message: Message,
  name: Name,
) => Message[Name] = Reflect.get;
