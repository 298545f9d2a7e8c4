import type { JSX } from 'preact';
import type { PlanNode } from '../../../../profile/api.ts';
import { counted, formatNumber } from '../../text/units.ts';
import { Section } from '../../values/properties.tsx';

export function Plan({ root }: { root: PlanNode }): JSX.Element {
  const { suggestedIndex, noIndexReason } = root;
  return (
    <>
      <ul class="plan" aria-label="Plan">
        <Step node={root} />
      </ul>
      {suggestedIndex && (
        <Section title="Suggested index" copy={() => suggestedIndex}>
          <div class="code">{suggestedIndex}</div>
        </Section>
      )}
      {noIndexReason && <p class="subtle">No index is suggested. {noIndexReason}</p>}
    </>
  );
}

function Step({ node }: { node: PlanNode }): JSX.Element {
  const estimates = [
    node.rows !== undefined && `about ${counted(node.rows, 'row')}`,
    node.cost !== undefined && `cost ${formatNumber(node.cost)}`,
  ];
  return (
    <li>
      <strong>{node.title}</strong> {node.fullScan && <span class="tag warning">full scan</span>}{' '}
      <span class="subtle">{estimates.filter(Boolean).join(', ')}</span>
      {node.details.map((line) => (
        <div class="code subtle">{line}</div>
      ))}
      {node.children.length > 0 && (
        <ul>
          {node.children.map((child) => (
            <Step node={child} />
          ))}
        </ul>
      )}
    </li>
  );
}
