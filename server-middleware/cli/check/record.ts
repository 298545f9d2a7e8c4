/** Reads the profiles of one run of a suite into what a baseline is made of. */
import { readdirSync } from 'node:fs';
import { isAbsolute, join, posix, relative, sep } from 'node:path';
import { causeOf } from '../../../profile/findings/cause.ts';
import { findFindings } from '../../../profile/findings/index.ts';
import { groupBy } from '../../../profile/group-by.ts';
import { labelOf, routeNameOf } from '../../../profile/overview/digest.ts';
import { unpack } from '../../../profile/packed.ts';
import type { Finding, FindingKind, Profile } from '../../../profile/profile.ts';
import { summarize } from '../../../profile/summary.ts';
import { hidesCommands, hidesQueries } from '../../gaps/database-drivers.ts';
import { DEFAULT_LIMITS } from '../../options.ts';
import { workingFolderOf } from '../../runtime/check-mode.ts';
import { FileStore } from '../../storage/file-store.ts';
import { workspacePackages } from '../sources/workspace-packages.ts';
import { isRepeatedByTest, type Served, withoutCallsToApp } from './driving.ts';
import {
  addUse,
  emptyWork,
  type List,
  LISTS,
  subjectOf,
  totalOf,
  type Work,
  workOf,
} from './work.ts';

/** A test, or a route or job that ran outside any test. */
export interface Unit {
  type: 'test' | 'route';
  name: string;
  work: Work;
}

export interface Sighting extends Pick<
  Finding,
  'kind' | 'title' | 'advice' | 'file' | 'line' | 'count'
> {
  cause: string;
  /** Its file, as a baseline has it. */
  path: string;
  list: List;
  statement: string;
  unit: Pick<Unit, 'type' | 'name'>;
}

export interface Run {
  /** By `keyOf`. */
  units: Map<string, Unit>;
  findings: Sighting[];
  /** Sentences about drivers that went unrecorded. */
  gaps: string[];
}

/** The part of a profile that a check needs. */
interface Item extends Unit {
  /** It has passed, or has been answered. */
  isWhole: boolean;
  hasRoute: boolean;
  /** The ids of the requests that it made. */
  requests: string[];
  findings: Omit<Sighting, 'unit'>[];
}

/** These do not depend on timing. Errors are left out, since tests provoke them. */
const KINDS: FindingKind[] = [
  'n-plus-one',
  'duplicate-query',
  'open-transaction',
  'large-result',
  'serial-redis',
  'redis-keys',
  'http-n-plus-one',
  'duplicate-http',
  'http-in-transaction',
];

export function keyOf({ type, name }: Pick<Unit, 'type' | 'name'>): string {
  return `${type} ${name}`;
}

export function hasWork({ work }: Unit): boolean {
  return LISTS.some((list) => work[list].size > 0);
}

export function testFileOf({ type, name }: Pick<Unit, 'type' | 'name'>): string {
  return type === 'test' ? (name.split(' > ')[0] ?? '') : '';
}

/** With forward slashes on every system. */
export function pathFrom(root: string, file: string): string {
  return (isAbsolute(file) ? relative(root, file) : file).replaceAll(sep, '/');
}

export async function readRun(folder: string, root: string): Promise<Run> {
  const packages = await workspacePackages(root);
  const items = new Map<string, Item>();
  const gaps = new Set<string>();
  // A test's calls are judged by the requests that they led to, so those are read first.
  for (const types of [['request', 'queue-job'], ['test']]) {
    for (const name of readdirSync(folder)) {
      const cwd = workingFolderOf(name, root);
      const owner = packages.findLast((one) => (cwd + sep).startsWith(one.folder + sep));
      const store = new FileStore(join(folder, name), DEFAULT_LIMITS);
      const where = ({ type }: { type: string }): boolean => types.includes(type);
      for (const { id } of await store.list({ limit: Infinity, where })) {
        const packed = await store.get(id);
        if (!packed) continue;
        const profile: Profile = { ...unpack(packed), ...(owner && { package: owner.name }) };
        for (const gap of profile.gaps ?? []) {
          if (hidesQueries(gap) || hidesCommands(gap)) gaps.add(`${gap.what} ${gap.advice}`);
        }
        items.set(id, itemOf(profile, cwd, root, items));
      }
    }
  }
  return { ...unitsOf(items), gaps: [...gaps] };
}

function itemOf(whole: Profile, cwd: string, root: string, items: Map<string, Item>): Item {
  const isTest = whole.type === 'test';
  const testFile = join(cwd, testFileOf({ type: 'test', name: whole.testName ?? '' }));
  const servedBy = (id: string): Served | undefined => {
    const item = items.get(id);
    return item && { hasWork: hasWork(item), hasRoute: item.hasRoute };
  };
  const profile = isTest ? withoutCallsToApp(whole, testFile, servedBy) : whole;
  const findings = findFindings(profile, [], KINDS).filter(
    (finding) => !isTest || !isRepeatedByTest(finding, profile, testFile),
  );
  return {
    type: isTest ? 'test' : 'route',
    name: isTest ? testNameOf(profile, cwd, root) : routeOf(profile),
    isWhole: isTest ? profile.testStatus === 'passed' : !profile.pending && !profile.aborted,
    hasRoute: profile.route !== undefined || profile.type === 'queue-job',
    requests: (profile.subrequests ?? []).map(({ id }) => id),
    work: workOf({ ...profile, findings }),
    findings: findings.map((finding) => {
      const { kind, title, advice, file, line, count } = finding;
      const [list, statement] = subjectOf(finding, profile);
      const [cause, path] = [causeOf(finding, profile), pathFrom(root, file ?? '')];
      return { kind, title, advice, file, line, count, cause, path, list, statement };
    }),
  };
}

function testNameOf({ testName = '', operation }: Profile, cwd: string, root: string): string {
  const [file = '', ...titles] = testName.split(' > ');
  const name = [posix.join(pathFrom(root, cwd), file), ...titles].join(' > ');
  return name.replaceAll(root + sep, '') + (operation ? ` (${operation})` : '');
}

function routeOf(profile: Profile): string {
  const summary = summarize(profile);
  return labelOf({ ...summary, route: routeNameOf(summary) });
}

/** A test counts its own work, and for each route that it calls, that of the heaviest request. */
function unitsOf(items: Map<string, Item>): Pick<Run, 'units' | 'findings'> {
  const unowned = new Set([...items.values()].filter(({ type }) => type === 'route'));
  const requestsOf = ({ requests }: Item): Item[] =>
    requests.flatMap((id) => {
      const request = items.get(id);
      return request && unowned.delete(request) ? [request, ...requestsOf(request)] : [];
    });
  const attempts: Unit[] = [];
  const findings: Sighting[] = [];
  const add = (unit: Unit, parts: Item[]): void => {
    attempts.push(unit);
    for (const part of parts) findings.push(...part.findings.map((found) => ({ ...found, unit })));
  };

  for (const test of items.values()) {
    if (test.type !== 'test') continue;
    const requests = requestsOf(test).filter(({ isWhole }) => isWhole);
    if (!test.isWhole) continue;
    for (const { name: route, work } of heaviestOfEach(requests)) {
      for (const list of LISTS) {
        for (const [name, use] of work[list]) addUse(test.work[list], name, { ...use, route });
      }
    }
    add(test, [test, ...requests]);
  }
  for (const request of unowned) {
    if (request.isWhole && (request.hasRoute || hasWork(request))) add(request, [request]);
  }
  return { units: new Map(heaviestOfEach(attempts).map((unit) => [keyOf(unit), unit])), findings };
}

/** Between two that are as heavy, their names decide, so that their order does not. */
function heaviestOfEach(units: Unit[]): Unit[] {
  return groupBy(units, (unit) => [keyOf(unit)]).map((same) => {
    const work = emptyWork();
    for (const list of LISTS) {
      const ranked = same.map(({ work: { [list]: uses } }) => {
        const names = Array.from(uses, ([name, { count }]) => `${name} ${count}`);
        return { uses, total: totalOf(uses), text: names.sort().join() };
      });
      work[list] = ranked.reduce((a, b) =>
        b.total > a.total || (b.total === a.total && b.text < a.text) ? b : a,
      ).uses;
    }
    return { type: same[0].type, name: same[0].name, work };
  });
}
