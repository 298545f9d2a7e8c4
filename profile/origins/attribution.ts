/** Which line to show for an entry or a finding, so that the panel and the command agree. */
import {
  type Chain,
  chainOf,
  chainReader,
  helperDepth,
  isSamePlace,
  keyOfChain,
} from './chains.ts';
import { groupBy } from '../group-by.ts';
import { nearestPackage } from './package-name.ts';
import type { Finding, Origin, Place, Profile } from '../profile.ts';

export interface Attribution {
  /** The line to open. */
  file: string | null;
  line: number | null;
  /** The helper that the line called, where the entry itself was made. */
  through?: Place;
  /** With no helper, the line's own caller. */
  from?: Place;
  /** With no line of the user's, the package that made the entry. */
  package?: string;
}

export function attributeOrigin({ file, line, trace }: Origin): Attribution {
  return file ? { file, line } : { file, line, package: nearestPackage(trace) };
}

export function attributeFinding(finding: Finding, profile: Profile): Attribution {
  const { file, line } = finding;
  const origins = finding.entries.flatMap(({ list, index }): Origin | [] =>
    list === 'timelineData' ? [] : (profile[list]?.[index] ?? []),
  );
  if (!file) return { file, line, package: nearestPackage(origins[0]?.trace) };
  const last = origins.at(-1);
  const isThrough = last && chainOf(last).some((frame) => isSamePlace(frame, finding));
  if (!isThrough || origins.some((origin) => isSamePlace(origin, finding))) return { file, line };
  return { file, line, through: chainOf(last)[0] };
}

/** One for each entry of the list: its loop if it has one, or else the line past shared helpers. */
export function attributeEntries(
  profile: Profile,
  list: 'databaseQueries' | 'redisCommands',
): Attribution[] {
  const origins: Origin[] = profile[list];
  const chains = distinctChains(origins);
  const pastHelpers = new Map<Chain, Attribution>();
  for (const group of groupBy([...new Set(chains)], ([first]) => [first?.file, first?.line])) {
    for (const chain of group) pastHelpers.set(chain, frameAt(chain, helperDepth(chain, group)));
  }
  const attributions = origins.map((origin, index) => {
    const found = pastHelpers.get(chains[index] ?? []);
    return found?.file ? found : attributeOrigin(origin);
  });

  for (const finding of profile.findings ?? []) {
    if (finding.kind !== 'n-plus-one' && finding.kind !== 'serial-redis') continue;
    const members = finding.entries.filter((entry) => entry.list === list);
    const chain = chains[members.at(-1)?.index ?? -1] ?? [];
    const depth = chain.findIndex((frame) => isSamePlace(frame, finding));
    if (depth < 0) continue;
    const loop = frameAt(chain, depth);
    for (const { index } of members) if (attributions[index]) attributions[index] = loop;
  }
  return attributions;
}

/** Whether a step or a handler has no name but its place, such as `routes/links.js:41`. */
export function isNamedByPlace(name: string, { file, line }: Partial<Place>): boolean {
  // A hook's name begins with its phase, as in `preHandler: routes/links.js:41`.
  const path = name.replace(/^\w+: /, '').replaceAll('\\', '/');
  return `/${file}:${line}`.replaceAll('\\', '/').endsWith(`/${path}`);
}

function frameAt(chain: Chain, depth: number): Attribution {
  const { file = null, line = null } = chain[depth] ?? {};
  return depth > 0 ? { file, line, through: chain[0] } : { file, line, from: chain[1] };
}

/** The chain of each origin. Equal chains are one array. */
function distinctChains(origins: Origin[]): Chain[] {
  const readChain = chainReader();
  const byKey = new Map<string, Chain>();
  return origins.map((origin) => {
    const chain = readChain(origin);
    const key = keyOfChain(chain);
    if (!byKey.has(key)) byKey.set(key, chain);
    return byKey.get(key) ?? chain;
  });
}
