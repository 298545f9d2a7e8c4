/** Clockwork's query string: which profiles, and which of their fields. */
import type { Summary } from '../../profile/summary.ts';
import { Refused } from './respond.ts';

type Test = (summary: Summary) => boolean;

const KEYS: Record<string, (wanted: string) => Test> = {
  uri: (text) => (summary) => summary.type === 'request' && summary.name.includes(text),
  name: (text) => (summary) => summary.type !== 'request' && summary.name.includes(text),
  controller: (text) => (summary) => summary.controller?.includes(text) ?? false,
  type: (text) => (summary) => summary.type.includes(text),
  method: (text) => (summary) => summary.method?.toUpperCase() === text.toUpperCase(),
  status: (text) => inRange(text, (summary) => summary.status),
  time: (text) => inRange(text, (summary) => summary.duration),
  received,
};

/** Values of one key are alternatives; different keys must all hold. */
export function parseSearch(query: URLSearchParams): Test {
  const groups = Object.entries(KEYS)
    .map(([key, toTest]) => [...query.getAll(`${key}[]`), ...query.getAll(key)].map(toTest))
    .filter((tests) => tests.length > 0);
  return (summary) => groups.every((tests) => tests.some((test) => test(summary)));
}

export function wantsField(query: URLSearchParams, name: string): boolean {
  const only = query.get('only');
  if (only) return only.split(',').includes(name);
  return !query.get('except')?.split(',').includes(name);
}

export function pickFields(profile: object, query: URLSearchParams): object {
  return Object.fromEntries(Object.entries(profile).filter(([name]) => wantsField(query, name)));
}

function inRange(text: string, read: (summary: Summary) => number | null): Test {
  const parts = /^([<>]?)(\d+(?:\.\d+)?)(?:-(\d+(?:\.\d+)?))?$/.exec(text);
  if (!parts) throw new Refused(400, `${JSON.stringify(text)} is not n, <n, >n or a-b.`);
  const [, sign, low, high = low] = parts;
  return (summary) => {
    const value = read(summary);
    if (value === null) return false;
    if (sign) return sign === '<' ? value < Number(low) : value > Number(low);
    return value >= Number(low) && value <= Number(high);
  };
}

function received(text: string): Test {
  const seconds = Date.parse(text.slice(1)) / 1000;
  if (!/^[<>]/.test(text) || Number.isNaN(seconds)) {
    throw new Refused(400, `${JSON.stringify(text)} is not <date or >date.`);
  }
  return ({ time }) => (text.startsWith('<') ? time < seconds : time > seconds);
}
