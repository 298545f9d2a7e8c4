/** Hooks the classes of requests and responses, so that their events run in the right scope. */
import { EventEmitter } from 'node:events';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { runInScope } from '../recording/context.ts';
import { IS_UNDER_CHECK } from '../runtime/check-mode.ts';
import { patch } from '../runtime/patch.ts';
import { endExchange } from './end.ts';
import { exchangeOf, scopeFor } from './exchange.ts';
import { fieldOf } from './field.ts';
import { copyResponseBodies } from './response/body.ts';
import { addOwnHeaders } from './response/describe.ts';
import { saveBeforeAnswers } from './save-first.ts';

/** The last prototype that was given to `patchHttpEvents`. */
const lastPatched: { response?: object } = {};
const { listenerCount } = EventEmitter.prototype;

/** HTTP/2 and a test's stand-ins have classes of their own, which are hooked as they are met. */
export function followEventsOf(req: IncomingMessage, res: ServerResponse): void {
  const kind = kindOf(res);
  if (kind !== lastPatched.response) patchHttpEvents(kindOf(req), kind);
}

/** For node:http this is done at start-up, before a middleware can have kept an original. */
export function patchHttpEvents(request: IncomingMessage, response: ServerResponse): void {
  lastPatched.response = response;
  // The parser and the socket emit these in no context, or in that of an earlier request.
  patch(request as EventEmitter, 'emit', (emit) => {
    return function (this: IncomingMessage, ...args) {
      return emitIn(this, emit, this, args);
    };
  });
  // Through `emit` rather than listeners, which would count towards the app's limit of ten.
  patch(response as EventEmitter, 'emit', (emit) => {
    return function (this: ServerResponse, ...args) {
      const event = args[0];
      const req = fieldOf(this, 'req');
      if (event === 'finish' || event === 'close') endExchange(req, this, event);
      return emitIn(req, emit, this, args);
    };
  });
  addOwnHeaders(response, exchangeOf);
  copyResponseBodies(response, exchangeOf);
  if (IS_UNDER_CHECK) saveBeforeAnswers(response);
}

/** The prototype of its class, or for a test's stand-in the object itself. */
function kindOf<Message extends EventEmitter>(message: Message): Message {
  const prototype = (Reflect.get(message, 'constructor') as { prototype?: Message } | undefined)
    ?.prototype;
  return prototype?.emit && prototype !== EventEmitter.prototype ? prototype : message;
}

function emitIn<Emitter extends EventEmitter, Args extends [string | symbol, ...unknown[]]>(
  req: IncomingMessage,
  emit: (this: Emitter, ...args: Args) => boolean,
  emitter: Emitter,
  args: Args,
): boolean {
  const exchange = listenerCount.call(emitter, args[0]) > 0 && exchangeOf(req);
  return exchange ? runInScope(scopeFor(exchange), emit, emitter, args) : emit.apply(emitter, args);
}
