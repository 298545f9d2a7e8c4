import type { JSX } from 'preact';
import type { SourceLines } from '../../../profile/api.ts';
import type { Server } from '../server/server.ts';
import { useAnswer } from '../ui/use-answer.ts';
import { isShort } from '../ui/viewport.ts';

const LINES_SHOWN = 7;

interface Props {
  server: Server;
  id: string;
  query: Record<string, string | number | undefined>;
}

export function Source({ server, id, query }: Props): JSX.Element {
  const pairs = Object.entries(query).filter(([, value]) => value !== undefined);
  const path = `${encodeURIComponent(id)}/source?${pairs.map((pair) => pair.join('=')).join('&')}`;
  const { value: source, error } = useAnswer(() => server.get<SourceLines>(path), [server, path]);
  if (error) return <p class="subtle">No source lines. {error.message}</p>;
  // Of about the final height, so that what is below does not jump.
  if (!source) return <div class="source loading" />;

  const first = source.line - (isShort.value ? 1 : 3);
  const lines = source.lines
    .map((text, index) => ({ text, number: source.firstLine + index }))
    .filter(({ number }) => number >= first && number < first + LINES_SHOWN);
  const indent = Math.min(...lines.map(({ text }) => text.search(/\S/)).filter((at) => at >= 0));

  return (
    <>
      <div class="source" role="group" aria-label="Source lines">
        {lines.map(({ text, number }) => (
          <div aria-current={number === source.line}>
            <span class="line-number">{number}</span>
            <code>{text.slice(indent)}</code>
          </div>
        ))}
      </div>
      {source.changed && (
        <p class="subtle">The file was saved after this request, so lines may have moved.</p>
      )}
    </>
  );
}
