/** Counts the statements and commands of two profiles by their shapes. */
import type { Profile } from '../profile.ts';
import { commandShape } from '../redis/shape.ts';
import { shapeOf } from '../sql/shape.ts';

export interface Change<T> {
  before: T;
  after: T;
}

export interface Tally {
  count: number;
  /** The sum of the entries' durations. */
  duration: number;
}

export interface ShapeChange extends Change<Tally> {
  shape: string;
  /** `changed` is about how often it ran, not how long it took. */
  change: 'added' | 'removed' | 'changed' | 'same';
}

export interface ShapeChanges {
  /** These two include dropped entries, which the lists of shapes cannot. */
  database: Change<Tally>;
  redis: Change<Tally>;
  /** The greatest change in number first. */
  queries: ShapeChange[];
  commands: ShapeChange[];
}

export function compareShapes(before: Profile, after: Profile): ShapeChanges {
  const both = <T>(read: (profile: Profile) => T): Change<T> => ({
    before: read(before),
    after: read(after),
  });
  return {
    database: both((profile) => ({
      count: profile.databaseQueriesCount,
      duration: profile.databaseDuration,
    })),
    redis: both(({ redisCommands, redisCommandsCount, redisDuration }) => ({
      count: redisCommandsCount ?? redisCommands.length,
      duration: redisDuration ?? redisCommands.reduce((sum, { duration }) => sum + duration, 0),
    })),
    queries: changes(both(queryTallies)),
    commands: changes(both((profile) => tally(profile.redisCommands, commandShape))),
  };
}

function queryTallies(profile: Profile): Map<string, Tally> {
  const shapes = new Map<string, string>();
  return tally(profile.databaseQueries, ({ query, dialect }) => {
    const shape = shapes.get(query) ?? shapeOf(query, dialect);
    shapes.set(query, shape);
    return shape;
  });
}

function tally<Entry extends { duration: number }>(
  entries: Entry[],
  shapeOfEntry: (entry: Entry) => string,
): Map<string, Tally> {
  const tallies = new Map<string, Tally>();
  for (const entry of entries) {
    const shape = shapeOfEntry(entry);
    const { count = 0, duration = 0 } = tallies.get(shape) ?? {};
    tallies.set(shape, { count: count + 1, duration: duration + entry.duration });
  }
  return tallies;
}

function changes(tallies: Change<Map<string, Tally>>): ShapeChange[] {
  const shapes = new Set([...tallies.before.keys(), ...tallies.after.keys()]);
  const size = ({ before, after }: ShapeChange): number => Math.abs(after.count - before.count);
  return Array.from(shapes, (shape): ShapeChange => {
    const before = tallies.before.get(shape) ?? { count: 0, duration: 0 };
    const after = tallies.after.get(shape) ?? { count: 0, duration: 0 };
    return { shape, change: changeOf(before.count, after.count), before, after };
  }).sort((a, b) => size(b) - size(a));
}

function changeOf(before: number, after: number): ShapeChange['change'] {
  if (before === 0) return 'added';
  if (after === 0) return 'removed';
  return before === after ? 'same' : 'changed';
}
