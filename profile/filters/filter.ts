/**
 * The filter of the panel and the command line: `status:5xx method:get,post time:>100 -/health`.
 * Every term must hold, a comma separates alternatives, and a leading `-` turns a term round.
 * Terms such as `sql:orders` look inside a profile. `inside.ts` applies those, and this file the rest.
 */
import { decoded } from '../http/readable-url.ts';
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

const INSIDE_KEYS = ['log', 'sql', 'redis', 'http', 'error', 'any'] as const;

const ALL_KEYS = [...KEYS.keys(), ...INSIDE_KEYS].join(', ');
/** With a scheme, or with a port and a path. */
const ADDRESS = /^(?:https?:\/\/|[\w.-]+:\d+\/)/;
/** `time>600` and `status: >= 500`. Quoted text comes first in each pattern, to be passed over. */
const LOOSE_COMPARISON =
  /"[^"]*"?|(?<!\S)(-?(?:status|time|queries)) *(?::|(?=[<>])) *([<>]=?)? *(?=\d)/g;
/** `method: post`, unless what follows is a term of its own. */
const LOOSE_VALUE =
  /"[^"]*"?|(?<!\S)(-?(?:method|type|route|has|is|log|sql|redis|http|error|any):) +(?=[^\s-])(?!\w+:(?!\/\/))/g;

/**
 * Never throws. A key with no value yet is passed over, as are the terms that look inside a profile.
 * A wrong value matches nothing.
 */
export function parseFilter(text: string): Test {
  const tests = termsOf(text)
    .filter((term) => !isInside(term))
    .map(({ negated, key, values }): Test => {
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

/** For `keep`. It also refuses what a filter box lets pass because its user may still be typing. */
export function finishedFilterProblem(text: string): string | undefined {
  for (const term of wordsOf(text).map(termOf)) {
    const { name, key, values } = term;
    if (isInside(term))
      return `${name}: looks inside a profile, which is not done when it is saved.`;
    if (key && values.length === 0) return `${name}: takes ${key.takes}, with no space before it.`;
  }
  return (
    filterHint(text) ?? (termsOf(text).length === 0 ? 'A filter is empty.' : filterProblem(text))
  );
}

/** For a filter that has matched nothing. What looks like an unknown key was taken as text. */
export function filterHint(text: string): string | undefined {
  const unknown = termsOf(text).find((term) => term.name && !term.key && !isInside(term));
  return unknown && `There is no key ${unknown.name}:. There are ${ALL_KEYS}.`;
}

/** The same filter, with its plain text looked for inside profiles. Undefined if it has none. */
export function asInsideSearch(text: string): string | undefined {
  const terms = wordsOf(tidied(text)).map(termOf);
  const isText = (term: Term): boolean => !term.negated && !term.key && !isInside(term);
  const words = terms.filter(isText).flatMap(({ values }) => values);
  if (words.length === 0) return undefined;
  const phrase = words.join(' ');
  const others = terms.filter((term) => !isText(term)).map(({ word }) => word);
  return [...others, /[\s,]/.test(phrase) ? `any:"${phrase}"` : `any:${phrase}`].join(' ');
}

export function insideTermsOf(text: string): Term[] {
  return termsOf(text).filter(isInside);
}

/** Whether it can be applied only to a summary whose findings have been worked out. */
export function needsFindings(text: string): boolean {
  return hasTerm(text, 'has', 'findings');
}

export function hasTerm(text: string, key: string, value: string): boolean {
  return termsOf(text).some(({ name, values }) => name === key && values.includes(value));
}

export interface Term {
  /** As it was written. */
  word: string;
  negated: boolean;
  name: string;
  key: Key | undefined;
  values: string[];
}

function isInside({ name }: Term): boolean {
  return INSIDE_KEYS.some((key) => key === name);
}

function termsOf(text: string): Term[] {
  return wordsOf(tidied(text))
    .map(termOf)
    .filter(({ values }) => values.length > 0);
}

/** Takes out the spaces that people put into a term, and adds the colon that they leave out. */
function tidied(text: string): string {
  return text
    .toLowerCase()
    .replace(LOOSE_COMPARISON, (all, key?: string, sign = '') => (key ? `${key}:${sign}` : all))
    .replace(LOOSE_VALUE, (all, key?: string) => key ?? all);
}

function wordsOf(text: string): string[] {
  return text.toLowerCase().match(/(?:"[^"]*"?|[^\s"])+/g) ?? [];
}

function termOf(word: string): Term {
  const negated = word.startsWith('-');
  const text = negated ? word.slice(1) : word;
  const name = ADDRESS.test(text) ? '' : (/^(\w+):/.exec(text)?.[1] ?? '');
  const term: Term = { word, negated, name, key: KEYS.get(name), values: [text] };
  const value = text.slice(name.length + 1);
  if (term.key) term.values = value.split(',');
  // A statement or a message has commas of its own, so between quotes they are text.
  else if (isInside(term)) term.values = value.match(/(?:"[^"]*"?|[^,"])+/g) ?? [];
  return { ...term, values: term.values.map((one) => one.replaceAll('"', '')).filter(Boolean) };
}

function anyText(value: string): Test {
  const address = ADDRESS.test(value) && pastedAddress(value);
  const plain = decoded(value).toLowerCase();
  return (summary) => {
    const { id, name, route, controller, operation, method, package: owner } = summary;
    return (
      [name, route, controller, operation, owner].some((field) => contains(field, value)) ||
      contains(decoded(name), plain) ||
      method?.toLowerCase() === value ||
      (id === value && id.includes('-')) ||
      (address && address(summary))
    );
  };
}

/** It matches the same path on any host, with any query unless it has one itself. */
function pastedAddress(value: string): Test {
  const target = value.replace(/^(?:https?:\/\/)?[^/?#]*\/?/, '/').replace(/#.*/, '');
  const wanted = decoded(target).toLowerCase();
  return ({ name }) => {
    const actual = decoded(name).toLowerCase();
    return wanted.includes('?') ? actual.startsWith(wanted) : actual.split('?')[0] === wanted;
  };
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
