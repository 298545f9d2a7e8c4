/** A call of a language model, as the messages that it was sent and the one that it answered. */
import type { JSX } from 'preact';
import { describeModelCall } from '../../../profile/http/operation.ts';
import type { ModelCall, ModelMessage } from '../../../profile/profile.ts';
import { ValueTree } from '../values/value-tree.tsx';

export function Conversation({ call }: { call: ModelCall }): JSX.Element {
  const { model, stopReason, messages = [], answer, cut } = call;
  const facts = [describeModelCall(call), stopReason && `ended with ${stopReason}`];
  return (
    <section class="conversation" aria-label="Conversation">
      <p>
        <strong>{model}</strong> <span class="subtle">{facts.filter(Boolean).join(', ')}</span>{' '}
        {cut && <span class="tag warning">cut: too long to read whole</span>}
      </p>
      {messages.map((message) => (
        <Message message={message} label={message.role} />
      ))}
      {answer && <Message message={answer} label="answer" />}
    </section>
  );
}

function Message({ message, label }: { message: ModelMessage; label: string }): JSX.Element {
  const { text, toolCalls = [] } = message;
  return (
    <div class={`model-message ${label === 'answer' ? 'model-answer' : ''}`}>
      <span class="subtle">{label}</span>
      <div>
        {typeof text === 'string' ? text : <ValueTree value={text} bare />}
        {toolCalls.map(({ name, input }) => (
          <div>
            <span class="tag info">calls {name}</span>
            <ValueTree value={input} />
          </div>
        ))}
      </div>
    </div>
  );
}
