/** OpenAI's two formats. Most other providers, and local servers, speak the first too. */
import {
  type Answer,
  contentText,
  type Format,
  type Json,
  listOf,
  type Message,
  message,
  objectOf,
  textOf,
} from './format.ts';

export const chatCompletions: Format = {
  // Azure names the model in the path.
  path: /(?:\/deployments\/([^/]+))?\/chat\/completions(?:\?|$)/,
  messagesOf: ({ messages }) =>
    Array.isArray(messages) ? listOf(messages).map(chatMessage) : undefined,
  readWhole(body, answer) {
    const choice = noteCompletion(body, answer);
    answer.add(chatMessage(objectOf(choice['message'])));
  },
  readEvent(event, answer) {
    const delta = objectOf(noteCompletion(event, answer)['delta']);
    answer.text += textOf(delta['content'] ?? delta['refusal']);
    answer.isThinking ||= Boolean(delta['reasoning_content'] ?? delta['reasoning']);
    for (const call of listOf(delta['tool_calls'])) {
      const { name, arguments: piece } = objectOf(call['function']);
      answer.addToCall(call['index'], name, piece);
    }
  },
};

function chatMessage({ role, content, refusal, tool_calls: calls }: Json): Message {
  const toolCalls = listOf(calls).map((call) => {
    const { name, arguments: input } = objectOf(call['function']);
    return { name: textOf(name), input };
  });
  return message(role, contentText(content ?? refusal), toolCalls);
}

/** Returns the first choice. An app that asks for several has the others in the body. */
function noteCompletion({ model, usage, choices }: Json, answer: Answer): Json {
  const choice = listOf(choices).find(({ index }) => !index) ?? {};
  const { prompt_tokens: inputTokens, completion_tokens: outputTokens } = objectOf(usage);
  answer.note({ model, inputTokens, outputTokens, stopReason: choice['finish_reason'] });
  return choice;
}

export const responses: Format = {
  path: /\/responses(?:\?|$)/,
  messagesOf({ instructions, input }) {
    if (input === undefined) return undefined;
    const given =
      typeof input === 'string' ? [message('user', input)] : listOf(input).flatMap(itemMessage);
    return instructions ? [message('system', contentText(instructions)), ...given] : given;
  },
  readWhole(body, answer) {
    noteResponse(body, answer);
    for (const each of listOf(body['output']).flatMap(itemMessage)) answer.add(each);
  },
  readEvent({ type, delta, item, output_index: index, response }, answer) {
    if (response) noteResponse(objectOf(response), answer);
    const { type: kind, name } = objectOf(item);
    if (type === 'response.output_text.delta') answer.text += textOf(delta);
    else if (type === 'response.function_call_arguments.delta') answer.addToCall(index, '', delta);
    else if (kind === 'function_call') answer.addToCall(index, name, '');
    else if (/^response\.reasoning.*delta$/.test(textOf(type))) answer.isThinking = true;
  },
};

function itemMessage({ type, role, content, name, arguments: input, output }: Json): Message[] {
  if (type === 'function_call') return [message('assistant', '', [{ name: textOf(name), input }])];
  if (type === 'function_call_output') return [message('tool', contentText(output))];
  return role ? [message(role, contentText(content))] : [];
}

function noteResponse(
  { model, usage, status, incomplete_details: details }: Json,
  answer: Answer,
): void {
  const { input_tokens: inputTokens, output_tokens: outputTokens } = objectOf(usage);
  const stopReason = objectOf(details)['reason'] ?? (status === 'in_progress' ? undefined : status);
  answer.note({ model, inputTokens, outputTokens, stopReason });
}
