/** What a provider's wire format must tell. Any server may answer anything, so no reader trusts a shape. */

export type Json = Record<string, unknown>;

export interface ToolCall {
  name: string;
  /** A text is JSON. */
  input: unknown;
}

export interface Message {
  role: string;
  text: string;
  toolCalls: ToolCall[];
}

export interface Format {
  /** Matches the URL. Its first group is the model, where the URL has that. */
  path: RegExp;
  /** Undefined when the request is not in this format. */
  messagesOf(body: Json): Message[] | undefined;
  readWhole(body: Json, answer: Answer): void;
  readEvent(event: Json, answer: Answer): void;
}

/** An answer while it is put together. */
export class Answer implements Message {
  readonly role = 'assistant';
  text = '';
  model: string | undefined;
  inputTokens: number | undefined;
  outputTokens: number | undefined;
  stopReason: string | undefined;
  /** The model has begun to send its reasoning, which is not kept. */
  isThinking = false;
  readonly #calls = new Map<unknown, ToolCall>();

  get toolCalls(): ToolCall[] {
    return [...this.#calls.values()];
  }

  get hasContent(): boolean {
    return this.text !== '' || this.#calls.size > 0;
  }

  add({ text, toolCalls }: Message): void {
    this.text += text;
    for (const call of toolCalls) this.#calls.set(call, call);
  }

  /** A stream has a call's name first, and then its input in pieces. */
  addToCall(key: unknown, name: unknown, piece: unknown): void {
    const call = this.#calls.get(key) ?? { name: textOf(name), input: '' };
    this.#calls.set(key, { ...call, input: textOf(call.input) + textOf(piece) });
  }

  /** Takes those of the facts that are given. */
  note(
    facts: Partial<Record<'model' | 'stopReason' | 'inputTokens' | 'outputTokens', unknown>>,
  ): void {
    const { model, stopReason, inputTokens, outputTokens } = facts;
    this.model = textOf(model) || this.model;
    this.stopReason = textOf(stopReason) || this.stopReason;
    if (typeof inputTokens === 'number') this.inputTokens = inputTokens;
    if (typeof outputTokens === 'number') this.outputTokens = outputTokens;
  }
}

export function textOf(value: unknown): string {
  return typeof value === 'string' ? value : '';
}

export function objectOf(value: unknown): Json {
  return Object(value ?? {}) as Json;
}

export function listOf(value: unknown): Json[] {
  return Array.isArray(value) ? value.map(objectOf) : [];
}

/** Undefined when none of the counts is given. */
export function sumOf(...counts: unknown[]): number | undefined {
  const given = counts.filter((count) => typeof count === 'number');
  return given.length > 0 ? given.reduce((sum, count) => sum + count) : undefined;
}

/** A content is a text, or a list of parts. A part that is no text, such as an image, is only named. */
export function contentText(content: unknown): string {
  if (typeof content === 'string') return content;
  return listOf(content)
    .map((part) => textOf(part['text'] ?? part['refusal']) || `[${textOf(part['type'])}]`)
    .join('\n');
}

export function message(role: unknown, text: string, toolCalls: ToolCall[] = []): Message {
  return { role: role === 'developer' ? 'system' : textOf(role) || 'user', text, toolCalls };
}
