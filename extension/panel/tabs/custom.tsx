/** The app's own tabs, from `clock.tab` or Clockwork's `userData`. */
import type { JSX } from 'preact';
import type { Profile } from '../../../profile/profile.ts';
import { isValueObject, type Value } from '../../../profile/value.ts';
import { copyText, describe, isBranch, plainText } from '../values/describe.ts';
import { Properties, Section } from '../values/properties.tsx';
import { ValueTree } from '../values/value-tree.tsx';
import type { Tab, TabProps } from './tab.ts';

type Pairs = [name: string, value: Value][];

const ID_PREFIX = 'custom ';

export function customTabs({ userData = {} }: Profile): Tab[] {
  return Object.entries(userData).map(([key, data]) => ({
    id: ID_PREFIX + key,
    title: metaOf(data, 'title') ?? key,
    fields: [],
    has: () => contentOf(data).length > 0,
    View: CustomView,
  }));
}

/** One component for all, so that what is open stays open when the profile is fetched again. */
function CustomView({ id, loaded }: TabProps): JSX.Element {
  const data = loaded.profile.userData?.[id.slice(ID_PREFIX.length)] ?? null;
  return (
    <div class="scroll" tabIndex={0}>
      {contentOf(data).map(([, section]) => (
        <CustomSection section={section} />
      ))}
    </div>
  );
}

function metaOf(value: Value, name: string): string | undefined {
  const meta = isValueObject(value) && value['__meta'];
  const field = isValueObject(meta) && meta[name];
  return typeof field === 'string' && field ? field : undefined;
}

function contentOf(value: Value): Pairs {
  const node = describe(value);
  return isBranch(node) ? node.children.filter(([name]) => name !== '__meta') : [];
}

function CustomSection({ section }: { section: Value }): JSX.Element {
  const content = contentOf(section);
  const showAs = metaOf(section, 'showAs');
  if (showAs === 'counters') return <Counters counters={content} />;

  const title = metaOf(section, 'title') ?? 'Data';
  if (showAs !== 'table') {
    return (
      <Section title={title}>
        <Properties value={content.length ? Object.fromEntries(content) : section} />
      </Section>
    );
  }
  const rows = content.map(([, row]) => row);
  const { cut } = describe(section);
  return (
    <Section title={title} copy={() => copyText(rows)}>
      <Rows rows={rows} />
      {cut && <span class="tag warning">{cut}</span>}
    </Section>
  );
}

function Counters({ counters }: { counters: Pairs }): JSX.Element {
  return (
    <dl class="counters">
      {counters.map(([name, value]) => (
        <div>
          <dt>{name}</dt>
          <dd>{plainText(value)}</dd>
        </div>
      ))}
    </dl>
  );
}

function Rows({ rows }: { rows: Value[] }): JSX.Element {
  const cells = rows.map(
    (row) => new Map(isBranch(describe(row)) ? contentOf(row) : [['Value', row]]),
  );
  const names = [...new Set(cells.flatMap((row) => [...row.keys()]))];
  return (
    <table class="plain-table">
      <thead>
        <tr>
          {names.map((name) => (
            <th>{name}</th>
          ))}
        </tr>
      </thead>
      <tbody>
        {cells.map((row) => (
          <tr>
            {names.map((name) => (
              <td>{row.has(name) && <ValueTree value={row.get(name) ?? null} bare />}</td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}
