import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { MASKED, type Value } from '../../../profile/value.ts';
import { formatNumber } from '../text/units.ts';
import { CopyButton } from '../ui/buttons.tsx';
import { type Branch, copyText, describe, isBranch, type Leaf, preview } from './describe.ts';

const FIRST_CHILDREN = 100;
const FIRST_CHARACTERS = 600;

interface Props {
  value: Value;
  name?: string;
  /** How many levels start open. */
  open?: number;
  /** Leaves the quotes off a string. */
  bare?: boolean;
}

/** A value as the console shows it: a line that expands. */
export function ValueTree({ value, name, open = 0, bare }: Props): JSX.Element {
  const [isOpen, setOpen] = useState(open > 0);
  const node = describe(value);
  const key = name !== undefined && <span class="value-key">{name}: </span>;
  const expands = isBranch(node) && node.children.length > 0;

  return (
    <div class="value">
      <div class="value-line">
        {expands ? (
          <button class="disclosure" aria-expanded={isOpen} onClick={() => setOpen(!isOpen)}>
            {key}
            <span class="value-preview">{preview(value, isOpen ? 60 : undefined)}</span>
          </button>
        ) : (
          <span class="value-leaf">
            {key}
            {isBranch(node) ? preview(value) : <LeafText leaf={node} bare={bare} />}
          </span>
        )}
        {node.cut && <span class="tag warning">{node.cut}</span>}
        <CopyButton label={`Copy ${name ?? 'value'}`} text={() => copyText(value)} />
      </div>
      {expands && isOpen && <Children branch={node} open={open - 1} />}
    </div>
  );
}

function Children({ branch, open }: { branch: Branch; open: number }): JSX.Element {
  const [limit, setLimit] = useState(FIRST_CHILDREN);
  const hidden = branch.children.length - limit;
  return (
    <div class="value-children">
      {branch.children.slice(0, limit).map(([name, value]) => (
        <ValueTree name={name} value={value} open={open} />
      ))}
      {hidden > 0 && (
        <button class="link" onClick={() => setLimit(limit * 5)}>
          Show more ({formatNumber(hidden)} left)
        </button>
      )}
    </div>
  );
}

function LeafText({ leaf, bare }: { leaf: Leaf; bare: boolean | undefined }): JSX.Element {
  const [isWhole, setWhole] = useState(false);
  const isLong = !isWhole && leaf.text.length > FIRST_CHARACTERS;
  const quote = leaf.kind === 'string' && !bare && leaf.text !== MASKED ? '"' : '';
  return (
    <>
      <span class={leaf.kind === 'string' && bare ? undefined : `token-${leaf.kind}`}>
        {quote}
        <Captured text={isLong ? `${leaf.text.slice(0, FIRST_CHARACTERS)}… ` : leaf.text} />
        {quote}
      </span>
      {isLong && (
        <button class="link" onClick={() => setWhole(true)}>
          Show all
        </button>
      )}
    </>
  );
}

/** Text from a profile, with each masked secret marked as such. */
export function Captured({ text }: { text: string }): JSX.Element {
  const [first, ...rest] = text.split(MASKED);
  return (
    <>
      {first}
      {rest.map((part) => (
        <>
          <span class="masked" title="A secret, masked by the server before it was stored">
            {MASKED}
          </span>
          {part}
        </>
      ))}
    </>
  );
}
