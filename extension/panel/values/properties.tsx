import type { ComponentChildren, JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { Headers } from '../../../profile/profile.ts';
import type { Value, ValueObject } from '../../../profile/value.ts';
import { CopyButton } from '../ui/buttons.tsx';
import { copyText, describe, isBranch, isEmpty } from './describe.ts';
import { ValueTree } from './value-tree.tsx';

/** Names and values in two columns, as the Network panel shows headers. */
export function Properties({ value }: { value: Value }): JSX.Element {
  const node = describe(value);
  if (!isBranch(node) || node.kind === 'list') return <ValueTree value={value} open={1} bare />;
  return (
    <>
      <dl class="properties">
        {node.children.map(([name, child]) => (
          <div key={name}>
            <dt>{name}</dt>
            <dd>
              <ValueTree value={child} bare />
            </dd>
          </div>
        ))}
      </dl>
      {node.cut && <span class="tag warning">{node.cut}</span>}
    </>
  );
}

interface SectionProps {
  title: string;
  children: ComponentChildren;
  copy?: () => string;
}

export function Section({ title, children, copy }: SectionProps): JSX.Element {
  const [isOpen, setOpen] = useState(true);
  return (
    <div class="section" role="group" aria-label={title}>
      <div class="section-title">
        <button class="disclosure" aria-expanded={isOpen} onClick={() => setOpen(!isOpen)}>
          {title}
        </button>
        {copy && <CopyButton label={`Copy ${title}`} text={copy} />}
      </div>
      {isOpen && <div class="section-body">{children}</div>}
    </div>
  );
}

/** Nothing at all when the value is empty. */
export function ValueSection(props: { title: string; value?: Value }): JSX.Element | null {
  const { title, value = null } = props;
  if (isEmpty(value)) return null;
  return (
    <Section title={title} copy={() => copyText(value)}>
      <Properties value={value} />
    </Section>
  );
}

/** The fields that have something to say. */
export function present(fields: Record<string, Value | undefined>): ValueObject {
  return Object.fromEntries(
    Object.entries(fields).filter(([, value]) => !isEmpty(value)),
  ) as ValueObject;
}

export function headerValues(headers: Headers | undefined): Value {
  const lines = Object.entries(headers ?? {}).map(([name, values]) => [name, values.join('\n')]);
  return Object.fromEntries(lines);
}
