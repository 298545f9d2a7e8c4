/**
 * The filter of the panel and the command line: `status:5xx method:get,post time:>100 -/health`.
 * Every term must hold, a comma separates alternatives, and a leading `-` turns a term round.
 */
import type { Summary } from '../summary.ts';

type Test = (summary: Summary) => boolean;

interface Key {
  /** Undefined when the value makes no sense for this key. */
  parse: (value: string) => Test | undefined;
  takes: string;
}

const HAS = new Map<string, Test>([
  ['findings', ({ findings }) => Object.values(findings ?? {}).some((count) => count > 0)],
  ['errors', ({ errors }) => errors > 0],
  ['queries', ({ queries }) => queries > 0],
  ['redis', ({ commands }) => commands > 0],
]);

const IS = new Map<string, Test>([
  ['pending', ({ pending }) => pending === true],
  ['aborted', ({ aborted }) => aborted === true],
]);

const KEYS = new Map<string, Key>([
  ['status', { parse: status, takes: '404, 5xx, >=400 or 400-499' }],
  ['time', { parse: (value) => range(value, 'duration'), takes: '>100, <2s or 100-500' }],
  ['queries', { parse: (value) => range(value, 'queries'), takes: '0, >10 or 5-20' }],
  ['method', { parse: method, takes: 'a method such as post' }],
  ['type', { parse: type, takes: 'request, command, job or test' }],
  ['route', { parse: (value) => (summary) => contains(summary.route, value), takes: 'text' }],
  ['has', { parse: (value) => HAS.get(value), takes: 'findings, errors, queries or redis' }],
  ['is', { parse: (value) => IS.get(value), takes: 'pending or aborted' }],
]);

/** Never throws. A key with no value yet is passed over, and a wrong value matches nothing. */
export function parseFilter(text: string): Test {
  const tests = termsOf(text).map(({ negated, key, values }): Test => {
    const alternatives = values.map((value) => (key ? key.parse(value) : anyText(value)));
    return (summary) => alternatives.some((test) => test?.(summary)) !== negated;
  });
  return (summary) => tests.every((test) => test(summary));
}

/** Says what is wrong with a filter, if anything is. */
export function filterProblem(text: string): string | undefined {
  for (const { name, key, values } of termsOf(text)) {
    const wrong = values.find((value) => key && !key.parse(value));
    if (wrong) return `${name}: takes ${key?.takes}, not "${wrong}".`;
  }
  return undefined;
}

/** Also refuses the terms that a filter box lets pass, because its user may still be typing. */
export function finishedFilterProblem(text: string): string | undefined {
  for (const { name, key, values } of allTermsOf(text)) {
    if (key && values.length === 0) return `${name}: takes ${key.takes}, with no space before it.`;
    if (name && !key) return `There is no key ${name}:. There are ${[...KEYS.keys()].join(', ')}.`;
  }
  return termsOf(text).length === 0 ? 'A filter is empty.' : filterProblem(text);
}

/** Whether it can be applied only to a summary whose findings have been worked out. */
export function needsFindings(text: string): boolean {
  return hasTerm(text, 'has', 'findings');
}

export function hasTerm(text: string, key: string, value: string): boolean {
  return termsOf(text).some(({ name, values }) => name === key && values.includes(value));
}

interface Term {
  negated: boolean;
  name: string;
  key: Key | undefined;
  values: string[];
}

function termsOf(text: string): Term[] {
  return allTermsOf(text).filter(({ values }) => values.length > 0);
}

function allTermsOf(text: string): Term[] {
  const words = text.toLowerCase().match(/(?:"[^"]*"?|[^\s"])+/g) ?? [];
  return words.map((word): Term => {
    const negated = word.startsWith('-');
    const term = negated ? word.slice(1) : word;
    const name = /^(\w+):/.exec(term)?.[1] ?? '';
    const key = KEYS.get(name);
    const bare = term.replaceAll('"', '');
    const values = key ? bare.slice(name.length + 1).split(',') : [bare];
    return { negated, name, key, values: values.filter(Boolean) };
  });
}

function anyText(value: string): Test {
  return ({ name, route, controller, operation, method, package: owner }) =>
    [name, route, controller, operation, owner].some((field) => contains(field, value)) ||
    method?.toLowerCase() === value;
}

function contains(field: string | null | undefined, value: string): boolean {
  return field?.toLowerCase().includes(value) ?? false;
}

function method(value: string): Test {
  return (summary) => summary.method?.toLowerCase() === value;
}

function type(value: string): Test | undefined {
  const wanted = value === 'job' ? 'queue-job' : value;
  if (!['request', 'command', 'queue-job', 'test'].includes(wanted)) return undefined;
  return (summary) => summary.type === wanted;
}

function status(value: string): Test | undefined {
  const isClass = /^\d[\dx]x$/.test(value);
  const bounds = `${value.replaceAll('x', '0')}-${value.replaceAll('x', '9')}`;
  return range(isClass ? bounds : value, 'status');
}

function range(value: string, field: 'status' | 'duration' | 'queries'): Test | undefined {
  const [, sign = '', from = '', to] = /^([<>]=?)?([^-]*)(?:-(.*))?$/.exec(value) ?? [];
  const low = amount(from, field === 'duration');
  const high = to === undefined ? low : amount(to, field === 'duration');
  if (Number.isNaN(low) || Number.isNaN(high) || (sign && to !== undefined)) return undefined;
  return ({ [field]: actual }) => {
    if (actual === null) return false;
    if (!sign) return Math.round(actual) >= low && Math.round(actual) <= high;
    if (actual === low) return sign.endsWith('=');
    return sign.startsWith('<') === actual < low;
  };
}

function amount(text: string, isTime: boolean): number {
  const [, digits, unit] = /^(\d+(?:\.\d+)?)(ms|s)?$/.exec(text) ?? [];
  if (unit && !isTime) return NaN;
  return Number(digits) * (unit === 's' ? 1000 : 1);
}
