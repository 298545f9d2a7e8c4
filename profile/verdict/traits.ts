/** Follows a cause through an edit: whether its code changed, and which cause it has become. */
import { chainReader } from '../origins/chains.ts';
import { chainsOf, factsAtSite, familyOf, subjectOf } from '../findings/cause.ts';
import type { ProfileCause } from '../findings/causes.ts';
import { isRepeat } from '../findings/kinds.ts';
import { hash } from '../hash.ts';
import type { FindingKind, Profile } from '../profile.ts';
import { factsIn, type Position } from '../origins/source-facts.ts';
import { statementOf } from '../sql/known-statements.ts';
import type { Trial } from './trial.ts';

export interface Traits {
  cause: string;
  kind: FindingKind;
  file: string | null;
  line: number | null;
  /** Undefined without facts of the source. */
  scope: string | undefined;
  /** Hashes of its statements, commands or endpoints. */
  subjects: string[];
  tables: string[];
  path: Path;
}

/** The functions that some work ran through. */
export type Path = [file: string, code: string][];

export function traitsOf(found: ProfileCause, profile: Profile): Traits {
  const { cause, kind, file, line, members } = found;
  const tables = members.flatMap(({ entries: [first] }) => {
    const query = first?.list === 'databaseQueries' && profile.databaseQueries[first.index];
    return query ? statementOf(query.query, query.dialect).tables : [];
  });
  const scope = factsAtSite(found, profile)?.scope;
  const subjects = members.map((member) => hash(subjectOf(member, profile)));
  return { cause, kind, file, line, scope, subjects, tables, path: pathOf(found, scope, profile) };
}

/** Every function that a profile has a place in. */
export function wholePathOf({ sources = {} }: Profile): Path {
  return Object.entries(sources).flatMap(([file, { places }]) =>
    Object.values(places).map(({ code }): Path[0] => [file, code]),
  );
}

/** Undefined when the later run shows none of those files. */
export function hasCodeChanged(path: Path, { code }: Trial): boolean | undefined {
  const known = path.filter(([file]) => Object.hasOwn(code, file));
  if (known.length === 0) return undefined;
  return known.some(([file, digest]) => !` ${code[file]} `.includes(` ${digest} `));
}

/**
 * Gives each of a run's causes the earlier one that it continues, if any. An edit may have renamed
 * it, but only where `isOfSameWork` says that the earlier one was seen in such a run.
 */
export function matchCauses<Earlier extends { traits: Traits }, Later extends { traits: Traits }>(
  earlier: Earlier[],
  later: Later[],
  trial: Trial,
  isOfSameWork: (one: Earlier) => boolean = () => true,
): Map<Later, Earlier> {
  const pairs = later.flatMap((after) =>
    earlier.flatMap((before) => {
      if (familyOf(before.traits.kind) !== familyOf(after.traits.kind)) return [];
      const score = likenessOf(before.traits, after.traits, isOfSameWork(before), trial);
      return score > 0 ? { before, after, score } : [];
    }),
  );
  const matches = new Map<Later, Earlier>();
  const taken = new Set<Earlier>();
  for (const { before, after } of pairs.sort((a, b) => b.score - a.score)) {
    if (matches.has(after) || taken.has(before)) continue;
    matches.set(after, before);
    taken.add(before);
  }
  return matches;
}

/** Scores how likely two causes are to be the same one. It is 0 when they cannot be. */
function likenessOf(a: Traits, b: Traits, isSameWork: boolean, trial: Trial): number {
  const [isSameKey, isSameFile] = [a.cause === b.cause, a.file === b.file];
  const isSameLine = isSameFile && a.line === b.line;
  if (!isSameWork && !(isSameKey && (a.scope !== undefined || isSameLine))) return 0;
  const isSameFunction = isSameFile && a.scope !== undefined && a.scope === b.scope;
  const hasStatement = a.subjects.some((one) => b.subjects.includes(one));
  // In code that is as it was, another key is another place. But of two reads that race, either may
  // be the duplicate.
  const mayRace = hasStatement && a.kind === b.kind && a.kind.startsWith('duplicate-');
  if (!isSameKey && !mayRace && hasCodeChanged(a.path, trial) === false) return 0;

  const hasTable = a.tables.some((one) => b.tables.includes(one));
  const mayHaveMoved = isSameFile || (a.scope !== undefined && (hasStatement || isRepeat(a)));
  if (!isSameKey && !(mayHaveMoved && (hasStatement || hasTable))) return 0;
  // Loops over one list are keyed by their order, so one takes over the key of another that goes.
  const signs = [
    hasStatement && isSameFunction,
    isSameKey,
    hasStatement,
    isSameFunction,
    isSameLine,
  ];
  return signs.reduce((score, sign) => 2 * score + Number(sign), 1);
}

/** Its own stacks, and all else that its function called, since a fix may load the rows there. */
function pathOf(found: ProfileCause, scope: string | undefined, profile: Profile): Path {
  if (!profile.sources) return [];
  if (!found.file) return wholePathOf(profile);
  const factsOf = factsIn(profile);
  const { databaseQueries, redisCommands, httpRequests = [] } = profile;
  const chains = new Set([databaseQueries, redisCommands, httpRequests].flat().map(chainReader()));
  const isOwnFunction = (frame: Position): boolean =>
    frame.file === found.file && scope !== undefined && factsOf(frame)?.scope === scope;
  const beside = [...chains].filter((chain) => chain.some(isOwnFunction));
  const places = [found, profile.handler, ...chainsOf(found, profile).flat(), ...beside.flat()];

  const path = new Map<string, Path[0]>();
  for (const place of places) {
    const code = factsOf(place)?.code;
    if (code && place?.file) path.set(code + place.file, [place.file, code]);
  }
  return [...path.values()];
}
