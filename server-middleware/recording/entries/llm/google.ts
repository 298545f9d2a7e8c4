/** Google's Gemini API, also on Vertex AI. An event of a stream has the form of a whole answer. */
import {
  type Answer,
  type Format,
  type Json,
  listOf,
  type Message,
  message,
  objectOf,
  sumOf,
  textOf,
} from './format.ts';

export const google: Format = {
  path: /\/models\/([^/:?]+):(?:streamG|g)enerateContent(?:\?|$)/,
  messagesOf({ systemInstruction, contents }) {
    if (!Array.isArray(contents)) return undefined;
    const system = systemInstruction ? [{ ...objectOf(systemInstruction), role: 'system' }] : [];
    return [...system, ...listOf(contents)].map(messageOf);
  },
  readWhole: read,
  readEvent: read,
};

function read({ candidates, usageMetadata, modelVersion }: Json, answer: Answer): void {
  const [{ content, finishReason } = {}] = listOf(candidates);
  const counts = objectOf(usageMetadata);
  answer.add(messageOf(objectOf(content)));
  answer.isThinking ||= listOf(objectOf(content)['parts']).some(({ thought }) => thought);
  answer.note({
    model: modelVersion,
    stopReason: finishReason,
    inputTokens: counts['promptTokenCount'],
    outputTokens: sumOf(counts['candidatesTokenCount'], counts['thoughtsTokenCount']),
  });
}

function messageOf({ role, parts: given }: Json): Message {
  const parts = listOf(given).filter(({ thought }) => !thought);
  const calls = parts.flatMap(({ functionCall }) => {
    const { name, args } = objectOf(functionCall);
    return functionCall ? { name: textOf(name), input: args } : [];
  });
  const texts = parts.map(({ text, functionResponse, inlineData, fileData }) => {
    if (functionResponse) return JSON.stringify(objectOf(functionResponse)['response']);
    return (inlineData ?? fileData) ? '[file]' : textOf(text);
  });
  const isResult = parts.some(({ functionResponse }) => functionResponse);
  return message(isResult ? 'tool' : role === 'model' ? 'assistant' : role, texts.join(''), calls);
}
