import { bytesOf, hexOf } from '../values/bytes.ts';
import type { RedisCommand } from '../profile.ts';
import { asTagged, type Value } from '../value.ts';

const ESCAPES: Record<string, string> = {
  '"': '\\"',
  '\\': '\\\\',
  '\n': '\\n',
  '\r': '\\r',
  '\t': '\\t',
};

/** A line for redis-cli's prompt, or its standard input, that sends the same bytes. */
export function toRedisCli({
  command,
  parameters,
}: Pick<RedisCommand, 'command' | 'parameters'>): string {
  const sent = parameters.filter((parameter) => asTagged(parameter)?.__type__ !== 'more');
  return [...command.split(' '), ...sent].map(argument).join(' ');
}

/** The text of a parameter, as far as it was kept. */
export function parameterText(parameter: Value): string {
  const tagged = asTagged(parameter);
  if (tagged?.__type__ === 'bytes') return bytesOf(tagged.value).map(escapeByte).join('');
  if (tagged) return 'value' in tagged ? tagged.value : '';
  return typeof parameter === 'string' ? parameter : JSON.stringify(parameter);
}

function argument(parameter: Value): string {
  const text = parameterText(parameter);
  if (/^[\w:.@/+*=,%{}[\]-]+$/.test(text)) return text;
  if (asTagged(parameter)?.__type__ === 'bytes') return `"${text}"`;
  const escape = (character: string): string =>
    character < '\x80' ? escapeByte(character.charCodeAt(0)) : character;
  return `"${Array.from(text, escape).join('')}"`;
}

function escapeByte(byte: number): string {
  const character = String.fromCharCode(byte);
  return ESCAPES[character] ?? (byte < 0x20 || byte > 0x7e ? `\\x${hexOf([byte])}` : character);
}
