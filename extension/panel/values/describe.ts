/** Turns a captured value into what the panel shows of it, as text only. */
import { asTagged, isValueObject, type Tagged, type Value } from '../../../profile/value.ts';
import { formatBytes, formatNumber } from '../text/units.ts';

export interface Leaf {
  kind: 'string' | 'number' | 'keyword' | 'special' | 'absent';
  text: string;
  /** What was cut, in words. */
  cut?: string;
}

export interface Branch {
  kind: 'list' | 'object';
  /** Such as `User` or `Map(2)`; empty for a plain object or array. */
  label: string;
  children: [key: string, value: Value][];
  cut?: string;
}

const MARKS = new Set(['__class__', '__omitted__', '__hash__']);
const PREVIEW_LENGTH = 140;

export function describe(value: Value): Leaf | Branch {
  if (typeof value === 'string') return { kind: 'string', text: value };
  if (typeof value === 'number') return { kind: 'number', text: String(value) };
  if (typeof value === 'boolean') return { kind: 'keyword', text: String(value) };
  if (Array.isArray(value)) {
    const last = asTagged(value.at(-1));
    if (last?.__type__ !== 'more') return listOf('', value);
    return listOf('', value.slice(0, -1), last.__omitted__);
  }
  if (!isValueObject(value)) return { kind: 'absent', text: 'null' };

  const tagged = asTagged(value);
  if (tagged) return describeTagged(tagged);
  const children = Object.entries(value).filter(([key]) => !MARKS.has(key));
  return objectOf(value['__class__'], children, value['__omitted__']);
}

function describeTagged(value: Tagged): Leaf | Branch {
  switch (value.__type__) {
    case 'undefined':
      return { kind: 'absent', text: 'undefined' };
    case 'number':
      return { kind: 'number', text: asText(value.value) };
    case 'bigint':
      return { kind: 'number', text: `${asText(value.value)}n` };
    case 'date':
    case 'symbol':
    case 'regexp':
      return { kind: 'special', text: asText(value.value) };
    case 'function':
      return { kind: 'special', text: `ƒ ${asText(value.value)}` };
    case 'string': {
      const cut = `cut: ${formatNumber(asNumber(value.size))} characters in all`;
      return { kind: 'string', text: asText(value.value), cut };
    }
    case 'bytes': {
      const size = asNumber(value.size);
      const cut = value.__omitted__ ? `cut: ${formatBytes(size)} in all` : undefined;
      return { kind: 'special', text: `Bytes(${size}) ${hexOf(asText(value.value))}`.trim(), cut };
    }
    case 'set': {
      const items = Array.isArray(value.values) ? value.values : [];
      return listOf(`Set(${items.length + asNumber(value.__omitted__)})`, items, value.__omitted__);
    }
    case 'map': {
      const pairs = asPairs(value.entries, (key) => preview(key));
      const label = `Map(${pairs.length + asNumber(value.__omitted__)})`;
      return objectOf(label, pairs, value.__omitted__);
    }
    case 'object':
      return objectOf(value.__class__, asPairs(value.entries, plainText), value.__omitted__);
    case 'recursion':
      return { kind: 'absent', text: '[circular]' };
    case 'more':
      return { kind: 'absent', text: '…', cut: cutOf(value.__omitted__) };
    case 'shed':
      return { kind: 'absent', text: '…', cut: 'dropped: the profile reached its size limit' };
    default:
      // Getters and proxies; and PHP's resources and closures.
      return { kind: 'absent', text: `[${value.__type__}]` };
  }
}

// A file can hold anything under our tags, so their fields are checked as they are read.

function asText(value: unknown): string {
  return typeof value === 'string' ? value : '';
}

function asNumber(value: unknown): number {
  return typeof value === 'number' ? value : 0;
}

function asPairs(entries: unknown, name: (key: Value) => string): Branch['children'] {
  const pairs: Value[][] = Array.isArray(entries) ? entries.filter(Array.isArray) : [];
  return pairs.map(([key = null, value = null]) => [name(key), value]);
}

function hexOf(base64: string): string {
  try {
    const bytes = [...atob(base64)];
    return bytes.map((byte) => byte.charCodeAt(0).toString(16).padStart(2, '0')).join(' ');
  } catch {
    return base64;
  }
}

function cutOf(omitted: unknown): string | undefined {
  if (!omitted) return undefined;
  return typeof omitted === 'number' ? `cut: ${formatNumber(omitted)} more` : 'cut';
}

function listOf(label: string, items: Value[], omitted?: unknown): Branch {
  const children = items.map((item, index): [string, Value] => [String(index), item]);
  return { kind: 'list', label, children, cut: cutOf(omitted) };
}

function objectOf(label: unknown, children: Branch['children'], omitted: unknown): Branch {
  return { kind: 'object', label: asText(label), children, cut: cutOf(omitted) };
}

export function isBranch(node: Leaf | Branch): node is Branch {
  return 'children' in node;
}

export function isEmpty(value: Value | undefined): boolean {
  if (value == null || value === '' || asTagged(value)?.__type__ === 'undefined') return true;
  const node = describe(value);
  return isBranch(node) && node.children.length === 0 && !node.cut;
}

/** One line of about `room` characters, however large the value. */
export function preview(value: Value, room = PREVIEW_LENGTH): string {
  const node = describe(value);
  if (!isBranch(node)) {
    const length = Math.max(room, 12);
    const text =
      node.text.length > length || node.cut ? `${node.text.slice(0, length)}…` : node.text;
    return node.kind === 'string' ? quoted(text) : text;
  }

  const parts: string[] = [];
  let left = room;
  for (const [key, child] of node.children) {
    if (left <= 0) break;
    const name = node.kind === 'list' ? '' : `${key.slice(0, PREVIEW_LENGTH)}: `;
    const part = name + preview(child, left - name.length - 2);
    parts.push(part);
    left -= part.length + 2;
  }
  if (parts.length < node.children.length || node.cut) parts.push('…');
  const body = node.kind === 'list' ? `[${parts.join(', ')}]` : `{${parts.join(', ')}}`;
  return node.label ? `${node.label} ${body}` : body;
}

/** In single quotes where that saves escaping, as it does for JSON. */
function quoted(text: string): string {
  const escaped = JSON.stringify(text);
  if (!text.includes('"') || text.includes("'")) return escaped;
  return `'${escaped.slice(1, -1).replaceAll('\\"', '"')}'`;
}

/** A string as it is, and anything else as its preview. */
export function plainText(value: Value): string {
  const node = describe(value);
  return isBranch(node) ? preview(value) : node.text;
}

/** What goes to the clipboard: a leaf's own text, or JSON without our tags. */
export function copyText(value: Value): string {
  const node = describe(value);
  return isBranch(node) ? JSON.stringify(untagged(value), null, 2) : node.text;
}

function untagged(value: Value): Value {
  if (typeof value !== 'object' || value === null) return value;
  const node = describe(value);
  if (!isBranch(node)) return node.cut ? `${node.text} (${node.cut})` : node.text;

  const children = node.children.map(([key, child]): [string, Value] => [key, untagged(child)]);
  if (node.cut) children.push(['…', `(${node.cut})`]);
  return node.kind === 'list' ? children.map(([, child]) => child) : Object.fromEntries(children);
}
