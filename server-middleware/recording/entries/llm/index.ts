/** Recognises a call of a language model by its provider's wire format, whichever SDK made it. */
import type { HttpRequest, ModelCall, ModelMessage } from '../../../../profile/profile.ts';
import { monotonic, rounded } from '../../../runtime/time.ts';
import type { Recording } from '../../recording.ts';
import { BodyCopy } from '../../values/body-copy.ts';
import { parseFields } from '../../values/fields.ts';
import { snapshotString } from '../../values/snapshot-leaves.ts';
import { snapshot } from '../../values/snapshot.ts';
import { anthropic } from './anthropic.ts';
import { Answer, type Format, type Json, type Message } from './format.ts';
import { google } from './google.ts';
import { chatCompletions, responses } from './openai.ts';

const FORMATS = [chatCompletions, responses, anthropic, google];
/** A streamed token takes about 200 bytes, and the counts come last. */
const MAX_BYTES = 4 * 1024 * 1024;
/** The first token is in one of the first pieces. */
const MAX_TIMED_PIECES = 200;
const MAX_MESSAGES = 100;

/** Also notes when each of the first pieces came. */
class TimedCopy extends BodyCopy {
  readonly pieces: { end: number; ms: number }[] = [];
  readonly #startedAt = monotonic();

  override add(chunk: unknown, encoding?: unknown): void {
    super.add(chunk, encoding);
    if (this.pieces.length >= MAX_TIMED_PIECES) return;
    this.pieces.push({ end: this.size, ms: monotonic() - this.#startedAt });
  }
}

/** The bytes are only copied while they pass. They are read at the save. */
export class OpenModelExchange {
  readonly request: BodyCopy;
  readonly response: TimedCopy;
  readonly #format: Format;

  private constructor(format: Format, keptBytes: number) {
    this.#format = format;
    this.request = new BodyCopy(keptBytes, '', MAX_BYTES);
    this.response = new TimedCopy(keptBytes, '', MAX_BYTES);
  }

  static of(method: string, url: string, keptBytes: number): OpenModelExchange | undefined {
    const format = method === 'POST' && FORMATS.find(({ path }) => path.test(url));
    return format ? new OpenModelExchange(format, keptBytes) : undefined;
  }

  /** Undefined when the path only looked like a provider's. */
  read(
    { request, response }: Pick<HttpRequest, 'request' | 'response'>,
    recording: Recording,
  ): ModelCall | undefined {
    const format = this.#format;
    const sent = this.request.text();
    const body = Object(parseFields(sent.text, 'json')) as Json;
    const messages = format.messagesOf(body);
    const asked = body['model'] ?? format.path.exec(request.url)?.[1];
    if (sent.isWhole && (!messages || typeof asked !== 'string')) return undefined;

    const [compression] = response?.headers['content-encoding'] ?? [];
    const received = this.response.text(compression);
    const answer = new Answer();
    let firstTokenMs: number | undefined;
    if (/event-stream/.test(response?.headers['content-type']?.[0] ?? '')) {
      const end = readEvents(received.text, format, answer);
      // In a compressed stream, a position in the text is none among the bytes.
      const piece = this.response.pieces.find((each) => compression || each.end >= end);
      firstTokenMs = end === Infinity ? undefined : piece && rounded(piece.ms);
    } else {
      for (const each of [parseFields(received.text, 'json') ?? []].flat())
        format.readWhole(Object(each) as Json, answer);
    }

    const { model = String(asked ?? ''), inputTokens, outputTokens, stopReason } = answer;
    const call: ModelCall = {
      model: snapshotString(model, recording),
      inputTokens,
      outputTokens,
      firstTokenMs,
      stopReason: stopReason && snapshotString(stopReason, recording),
    };
    const isCut = !sent.isWhole || !received.isWhole || (messages?.length ?? 0) > MAX_MESSAGES;
    if (isCut) call.cut = true;
    if (!recording.settings.bodies) return call;
    // The answer comes first, in case the profile has no room for all.
    if (answer.hasContent) call.answer = copyOf(answer, recording);
    call.messages = messages?.slice(-MAX_MESSAGES).map((each) => copyOf(each, recording));
    return call;
  }
}

/** Returns the number of bytes up to the end of the first event that has a part of the answer. */
function readEvents(text: string, format: Format, answer: Answer): number {
  let firstEnd = Infinity;
  for (const { 0: line, 1: data = '', index } of text.matchAll(/^data: ?(\{.*)$/gm)) {
    format.readEvent(Object(parseFields(data, 'json')) as Json, answer);
    if (firstEnd === Infinity && (answer.hasContent || answer.isThinking)) {
      firstEnd = Buffer.byteLength(text.slice(0, index + line.length));
    }
  }
  return firstEnd;
}

function copyOf({ role, text, toolCalls }: Message, recording: Recording): ModelMessage {
  const calls = toolCalls.map(({ name, input }) => ({
    name: snapshotString(name, recording),
    input: snapshot(
      typeof input === 'string' ? (parseFields(input, 'json') ?? input) : input,
      recording,
    ),
  }));
  const message = { role: snapshotString(role, recording), text: snapshot(text, recording) };
  return calls.length > 0 ? { ...message, toolCalls: calls } : message;
}
