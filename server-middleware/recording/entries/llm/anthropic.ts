/** Anthropic's Messages API. */
import {
  type Answer,
  contentText,
  type Format,
  type Json,
  listOf,
  type Message,
  message,
  objectOf,
  sumOf,
  textOf,
} from './format.ts';

export const anthropic: Format = {
  path: /\/v1\/messages(?:\?|$)/,
  messagesOf({ system, messages }) {
    if (!Array.isArray(messages)) return undefined;
    const given = listOf(messages).flatMap(messagesIn);
    return system ? [message('system', contentText(system)), ...given] : given;
  },
  readWhole(body, answer) {
    noteFacts(body, answer);
    for (const each of messagesIn(body)) answer.add(each);
  },
  readEvent({ message: begun, index, content_block: block, delta: change, usage }, answer) {
    const delta = objectOf(change);
    noteFacts(begun ? objectOf(begun) : { ...delta, usage }, answer);
    const { type, name } = objectOf(block);
    if (textOf(type).endsWith('tool_use')) answer.addToCall(index, name, '');
    if (delta['type'] === 'input_json_delta') answer.addToCall(index, '', delta['partial_json']);
    answer.text += textOf(delta['text']);
    answer.isThinking ||= delta['type'] === 'thinking_delta';
  },
};

/** A tool's result is a part of the user's message. */
function messagesIn({ role, content }: Json): Message[] {
  if (typeof content === 'string') return [message(role, content)];
  const blocks = listOf(content);
  const ofType = (pattern: RegExp): Json[] =>
    blocks.filter(({ type }) => pattern.test(textOf(type)));
  const results = ofType(/^tool_result$/).map((block) =>
    message('tool', contentText(block['content'])),
  );
  const calls = ofType(/tool_use$/).map(({ name, input }) => ({ name: textOf(name), input }));
  const text = contentText(ofType(/^(?:text|image|document)$/));
  return text || calls.length > 0 ? [...results, message(role, text, calls)] : results;
}

function noteFacts({ model, stop_reason: stopReason, usage }: Json, answer: Answer): void {
  const counts = objectOf(usage);
  // This provider counts cached tokens apart from the others.
  const inputTokens = sumOf(
    counts['input_tokens'],
    counts['cache_read_input_tokens'],
    counts['cache_creation_input_tokens'],
  );
  answer.note({ model, stopReason, inputTokens, outputTokens: counts['output_tokens'] });
}
