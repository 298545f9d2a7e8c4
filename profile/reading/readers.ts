/**
 * Small readers that check untrusted JSON and give it a type. They accept what PHP makes of a
 * value: numbers as strings, `[]` for an empty hash, and lists written as objects.
 */
import { isValueObject, type Value, type ValueObject } from '../value.ts';

export type Reader<T> = (input: unknown) => T;

export class Mismatch extends Error {
  /** From the value being read down to the wrong one, such as `[3].query`. */
  path = '';

  constructor(input: unknown, expected: string) {
    super(input == null ? 'is missing' : `is ${kindOf(input)}, where ${expected} was expected`);
  }
}

function kindOf(input: unknown): string {
  if (Array.isArray(input)) return 'a list';
  if (typeof input === 'string') return 'text';
  return typeof input === 'object' ? 'an object' : `a ${typeof input}`;
}

function within(step: string, error: unknown): unknown {
  if (error instanceof Mismatch) error.path = step + error.path;
  return error;
}

export const text: Reader<string> = (input) => {
  if (typeof input === 'string') return input;
  if (typeof input === 'number') return String(input);
  throw new Mismatch(input, 'text');
};

export const number: Reader<number> = (input) => {
  const result = typeof input === 'string' && input.trim() ? Number(input) : input;
  if (typeof result === 'number' && Number.isFinite(result)) return result;
  throw new Mismatch(input, 'a number');
};

export const flag: Reader<boolean> = Boolean;

/** PHP's one array type is a list exactly when its keys are 0…n−1. */
function itemsOf(object: ValueObject): Value[] | undefined {
  const keys = Object.keys(object).filter((key) => key !== '__type__');
  return keys.every((key, index) => key === String(index))
    ? keys.map((key) => object[key] ?? null)
    : undefined;
}

export const value: Reader<Value> = (input) => {
  if (Array.isArray(input)) return input.map(value);
  if (!isValueObject(input)) return (input ?? null) as Value;

  const isPhpArray = input['__type__'] === 'array';
  const items = isPhpArray ? itemsOf(input) : undefined;
  if (items) return items.map(value);
  const entries = Object.entries(input).filter(([key]) => !isPhpArray || key !== '__type__');
  return Object.fromEntries(entries.map(([key, item]) => [key, value(item)]));
};

export function withDefault<T, Default>(read: Reader<T>, absent: Default): Reader<T | Default> {
  return (input) => (input == null ? absent : read(input));
}

export const optional = <T>(read: Reader<T>): Reader<T | undefined> => withDefault(read, undefined);
export const nullable = <T>(read: Reader<T>): Reader<T | null> => withDefault(read, null);

export function oneOf<const T extends string>(choices: T[]): Reader<T | undefined> {
  return (input) => choices.find((choice) => choice === input);
}

export function list<T>(read: Reader<T>): Reader<T[]> {
  return (input) => {
    if (input == null) return [];
    const items = isValueObject(input) ? itemsOf(input) : input;
    if (!Array.isArray(items)) throw new Mismatch(input, 'a list');
    return items.map((item, index) => {
      try {
        return read(item);
      } catch (error) {
        throw within(`[${index}]`, error);
      }
    });
  };
}

/** A list that may have been written as its only item. */
export function oneOrMore<T>(read: Reader<T>): Reader<T[]> {
  const readList = list(read);
  return (input) => (input == null || typeof input === 'object' ? readList(input) : [read(input)]);
}

export function hash<T>(read: Reader<T>): Reader<Record<string, T>> {
  return (input) => {
    if (input == null) return {};
    if (typeof input !== 'object') throw new Mismatch(input, 'an object');
    const entries = Object.entries(input).filter(([key]) => key !== '__type__');
    return Object.fromEntries(
      entries.map(([key, item]) => {
        try {
          return [key, read(item)];
        } catch (error) {
          throw within(`.${key}`, error);
        }
      }),
    );
  };
}

/** A reader for every field, optional ones too, so that a new field cannot be forgotten. */
export type Fields<T> = { [Name in keyof Required<T>]: Reader<T[Name]> };

export function shape<T>(fields: Fields<T>): Reader<T> {
  const readers = Object.entries<Reader<unknown>>(fields);
  return (input) => {
    if (!isValueObject(input)) throw new Mismatch(input, 'an object');
    const result: Record<string, unknown> = {};
    for (const [name, read] of readers) {
      try {
        const field = read(input[name]);
        if (field !== undefined) result[name] = field;
      } catch (error) {
        throw within(`.${name}`, error);
      }
    }
    return result as T;
  };
}
