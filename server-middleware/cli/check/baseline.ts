/** The baseline's file. docs/testing.md shows it. */
import { existsSync, readFileSync } from 'node:fs';
import { groupBy } from '../../../profile/group-by.ts';
import { isValueObject } from '../../../profile/value.ts';
import { hasWork, keyOf, type Run, type Sighting, testFileOf, type Unit } from './record.ts';
import { emptyWork, LISTS } from './work.ts';

export const BASELINE_NAME = 'tickwork.baseline.json';
const FORMAT = 1;
const REMEDY = 'Write it anew with "tickwork check --update".';

/** A finding that is accepted. `places` is how many loops or lines of its file have it. */
export interface AcceptedFinding extends Pick<Sighting, 'kind' | 'path' | 'statement'> {
  places: number;
}

export interface Baseline {
  units: Map<string, Unit>;
  findings: AcceptedFinding[];
}

/** Unlike other faults of a baseline, `--update` must not write over this one. */
export class NewerFormat extends Error {}

/** A test with no work is listed, so that its first query shows, unless none in its file has any. */
export function baselineOf({ units, findings }: Run): Baseline {
  const busyFiles = new Set([...units.values()].filter(hasWork).map(testFileOf));
  const isListed = (unit: Unit): boolean =>
    unit.type === 'route' || busyFiles.has(testFileOf(unit));
  return {
    units: new Map([...units].filter(([, unit]) => isListed(unit))),
    findings: groupBy(findings, ({ kind, path, statement }) => [kind, path, statement]).map(
      (same) => {
        const { kind, path, statement } = same[0];
        return { kind, path, statement, places: new Set(same.map(({ cause }) => cause)).size };
      },
    ),
  };
}

export function baselineText({ units, findings }: Baseline): string {
  const sorted = (entries: [string, unknown][]): object =>
    Object.fromEntries(entries.sort(([a], [b]) => (a < b ? -1 : 1)));
  const workOf = ({ work }: Unit): object =>
    Object.fromEntries(
      LISTS.filter((list) => work[list].size > 0).map((list) => [
        list,
        sorted(Array.from(work[list], ([name, { count }]) => [name, count])),
      ]),
    );
  const section = (type: Unit['type']): object =>
    sorted(
      [...units.values()]
        .filter((unit) => unit.type === type)
        .map((unit) => [unit.name, workOf(unit)]),
    );
  const byFile = groupBy(findings, ({ path }) => [path]).map((all): [string, object] => [
    all[0].path,
    sorted(all.map(({ kind, statement, places }) => [`${kind}: ${statement}`, places])),
  ]);
  const file = {
    format: FORMAT,
    findings: sorted(byFile),
    routes: section('route'),
    tests: section('test'),
  };
  return `${JSON.stringify(file, null, 2)}\n`;
}

/** Throws with a message that names the file, and what is wrong with it. */
export function readBaseline(path: string): Baseline {
  if (!existsSync(path)) {
    throw new Error(
      `There is no baseline at ${path}. Write one with "tickwork check --update", and commit it.`,
    );
  }
  const text = new TextDecoder().decode(readFileSync(path));
  const marker = text.split('\n').findIndex((line) => /^(?:<{7}|={7}|>{7})/.test(line));
  if (marker >= 0) {
    throw new Error(`${path} has conflict markers of a merge, from line ${marker + 1}. ${REMEDY}`);
  }
  try {
    return baselineIn(JSON.parse(text), path);
  } catch (error) {
    if (error instanceof NewerFormat) throw error;
    const fault = error instanceof SyntaxError ? 'is not JSON in UTF-8' : 'is not a baseline';
    throw new Error(`${path} ${fault}: ${(error as Error).message}. ${REMEDY}`, { cause: error });
  }
}

function baselineIn(json: unknown, path: string): Baseline {
  const {
    format,
    findings = {},
    routes = {},
    tests = {},
  } = Object.fromEntries(fieldsOf(json, 'the file'));
  if (typeof format === 'number' && format > FORMAT) {
    throw new NewerFormat(
      `${path} has format ${format}, which is newer than this Tickwork's ${FORMAT}. Upgrade Tickwork.`,
    );
  }
  if (format !== FORMAT) throw new Error(`it lacks "format": ${FORMAT}`);

  const units = [
    ...fieldsOf(routes, 'routes').map(([name, work]) => unitIn('route', name, work)),
    ...fieldsOf(tests, 'tests').map(([name, work]) => unitIn('test', name, work)),
  ];
  return {
    units: new Map(units.map((unit) => [keyOf(unit), unit])),
    findings: fieldsOf(findings, 'findings').flatMap(([file, known]) =>
      countsIn(known, file).map(([text, places]) => {
        const [kind, ...statement] = text.split(': ');
        return {
          kind: kind as AcceptedFinding['kind'],
          path: file,
          statement: statement.join(': '),
          places,
        };
      }),
    ),
  };
}

function unitIn(type: Unit['type'], name: string, lists: unknown): Unit {
  const work = emptyWork();
  for (const [given, counts] of fieldsOf(lists, name)) {
    const list = LISTS.find((known) => known === given);
    if (!list) throw new Error(`"${name}" has "${given}", which is none of ${LISTS.join(', ')}`);
    for (const [statement, count] of countsIn(counts, name))
      work[list].set(statement, { count, places: [] });
  }
  return { type, name, work };
}

function countsIn(counts: unknown, owner: string): [string, number][] {
  return fieldsOf(counts, owner).map(([name, count]) => {
    if (Number.isInteger(count) && Number(count) >= 0) return [name, Number(count)];
    throw new Error(`the count of "${name}" in "${owner}" is not a whole number`);
  });
}

function fieldsOf(value: unknown, name: string): [string, unknown][] {
  if (isValueObject(value)) return Object.entries(value);
  throw new Error(`"${name}" is not an object`);
}
