import type { Profile } from '../../../profile/profile.ts';
import { isValueObject, MASKED, type Value } from '../../../profile/value.ts';
import { isEmpty, isExact } from '../values/describe.ts';

/** Those that curl works out itself, or that describe the original bytes of the body. */
const LEFT_TO_CURL =
  /^(host|connection|content-length|content-encoding|transfer-encoding|accept-encoding|expect)$/i;
/** This leaves out HTTP/2's `:path`, and a name with `@`, which would make curl read a file. */
const HEADER_NAME = /^[\w!#$%&'*+.^`|~-]+$/;

interface Curl {
  command: string;
  /** False when a part was masked, cut or not captured. */
  complete: boolean;
}

/** For bash and zsh. Control characters are spelled out, so that none acts on the terminal. */
export function shellQuote(text: string): string {
  if (!/\p{Cc}/u.test(text)) return `'${text.replaceAll("'", String.raw`'\''`)}'`;
  const escaped = text.replace(/[\p{Cc}'\\!]/gu, (character) =>
    [...new TextEncoder().encode(character)]
      .map((byte) => `\\${byte.toString(8).padStart(3, '0')}`)
      .join(''),
  );
  return `$'${escaped}'`;
}

export function toCurl(profile: Profile): Curl {
  const headers = Object.entries(profile.headers);
  const header = (name: string): string =>
    headers.find(([key]) => key.toLowerCase() === name)?.[1][0] ?? '';
  const isMultipart = header('content-type').startsWith('multipart/');
  const body = bodyArguments(profile, isMultipart);

  // `--url` keeps the URL from being read as an option, and `--globoff` its brackets as ranges.
  const parts = [`curl --globoff --url ${shellQuote(profile.url ?? '')}`];
  const method = profile.method ?? 'GET';
  if (method === 'HEAD') parts.push('--head');
  else if (method !== (body.length ? 'POST' : 'GET')) parts.push(`-X ${shellQuote(method)}`);

  for (const [name, values] of headers) {
    if (!HEADER_NAME.test(name) || LEFT_TO_CURL.test(name)) continue;
    if (isMultipart && /^content-type$/i.test(name)) continue;
    for (const value of values) {
      parts.push(`-H ${shellQuote(value ? `${name}: ${value}` : `${name};`)}`);
    }
  }

  const command = [...parts, ...body].join(' \\\n  ');
  const hadBody = Number(header('content-length')) > 0 || header('transfer-encoding') !== '';
  const isMasked = [MASKED, encodeURIComponent(MASKED)].some((mark) => command.includes(mark));
  const isBodyWhole =
    !isMultipart &&
    isExact([profile.postData, profile.requestData]) &&
    (body.length > 0 || !hadBody);
  return { command, complete: !isMasked && isBodyWhole };
}

function bodyArguments({ postData, requestData }: Profile, isMultipart: boolean): string[] {
  if (!isEmpty(postData)) {
    const fields = formFields('', postData);
    // `--form-string` and `--data-raw` give no meaning to a leading `@`, unlike `-F` and `-d`.
    return isMultipart
      ? fields.map(([name, value]) => `--form-string ${shellQuote(`${name}=${value}`)}`)
      : [`--data-raw ${shellQuote(new URLSearchParams(fields).toString())}`];
  }
  if (requestData === null || requestData === '') return [];
  const text = typeof requestData === 'string' ? requestData : JSON.stringify(requestData);
  return [`--data-raw ${shellQuote(text)}`];
}

function formFields(name: string, value: Value): [string, string][] {
  if (Array.isArray(value)) {
    return value.flatMap((item, index) =>
      formFields(typeof item === 'object' ? `${name}[${index}]` : name, item),
    );
  }
  if (!isValueObject(value)) return [[name, String(value ?? '')]];
  return Object.entries(value).flatMap(([key, item]) =>
    formFields(name ? `${name}[${key}]` : key, item),
  );
}
