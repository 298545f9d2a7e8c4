/** Turns what a profile has of a request back into headers and a body that can be sent. */
import { bytesOf } from '../values/bytes.ts';
import type { Profile } from '../profile.ts';
import { asTagged, isValueObject, MASKED, type Value } from '../value.ts';

/** Node and browsers both have these two. */
declare const URLSearchParams: new (pairs: string[][]) => { toString(): string };
declare const TextEncoder: new () => { encode(text: string): Uint8Array };

export type StoredRequest = Pick<Profile, 'headers' | 'postData' | 'requestData' | 'requestText'>;

/** Those that the client works out itself, or that describe the original bytes of the body. */
const LEFT_TO_CLIENT =
  /^(host|connection|keep-alive|content-length|content-encoding|transfer-encoding|expect)$/i;
/** This leaves out HTTP/2's `:path`, and a name with `@`, which would make curl read a file. */
export const HEADER_NAME: RegExp = /^[\w!#$%&'*+.^`|~-]+$/;
const CUT_TEXT = /… \(\d+ characters\)$/;

export function headersToSend({ headers }: StoredRequest): [name: string, values: string[]][] {
  return Object.entries(headers).filter(
    ([name]) => HEADER_NAME.test(name) && !LEFT_TO_CLIENT.test(name),
  );
}

/** `name` is in lower case. A header that is absent has an empty value. */
export function headerOf({ headers }: StoredRequest, name: string): string {
  return Object.entries(headers).find(([key]) => key.toLowerCase() === name)?.[1][0] ?? '';
}

/** Says why a captured text is not what was sent, if it is not. */
export function textProblem(text: string): string | undefined {
  if (text.includes(MASKED) || text.includes(encodeURIComponent(MASKED))) return 'is masked';
  return CUT_TEXT.test(text) ? 'was cut' : undefined;
}

export function hasForm({ postData }: StoredRequest): boolean {
  if (asTagged(postData)?.__type__ === 'undefined') return false;
  return typeof postData === 'object' ? Object.keys(postData ?? {}).length > 0 : Boolean(postData);
}

/** A body that is not text, if the profile has all of it. */
export function bodyBytes({ requestData }: StoredRequest): number[] | undefined {
  const tagged = asTagged(requestData);
  return tagged?.__type__ === 'bytes' && !tagged.__omitted__ ? bytesOf(tagged.value) : undefined;
}

/** A text as a header carries it: its UTF-8, with a character for each byte. */
export function asHeaderBytes(text: string): string {
  return Array.from(new TextEncoder().encode(text), (byte) => String.fromCharCode(byte)).join('');
}

export function bodyText(request: StoredRequest): string {
  const { postData, requestData, requestText } = request;
  if (requestText !== undefined) return requestText;
  if (hasForm(request)) return new URLSearchParams(formFields('', postData)).toString();
  if (requestData === null) return '';
  if (typeof requestData !== 'string') return JSON.stringify(requestData);
  // JSON that is one string was stored as that string. Its length tells it from text that is no JSON.
  const quoted = JSON.stringify(requestData);
  const isQuoted =
    /json/i.test(headerOf(request, 'content-type')) && hasDeclaredLength(request, quoted);
  return isQuoted ? quoted : requestData;
}

/** Says why `bodyText` is not what was sent, if it is not. */
export function bodyProblem(request: StoredRequest): string | undefined {
  const { postData, requestData } = request;
  const text = bodyText(request);
  const type = headerOf(request, 'content-type');
  const length = headerOf(request, 'content-length');
  const json = JSON.stringify([postData, requestData]);
  if (/^multipart\//i.test(type)) return 'is multipart, which is not kept';
  if (request.requestText !== undefined) return textProblem(text) && 'has a masked value';
  if (json.includes('"__omitted__":')) return 'was cut';
  if (json.includes('"__type__":')) return 'is not plain text or JSON';
  if (text === '') {
    const hadBody = Number(length) > 0 || headerOf(request, 'transfer-encoding') !== '';
    return hadBody ? 'was not kept' : undefined;
  }
  if (textProblem(json)) return 'has a masked value';
  if (hasRoundedNumber(requestData)) return 'has a number that was rounded';
  const isOtherCharset = /charset="?(?!"?utf-?8)/i.test(type);
  const isAscii = !/[^ -~\s]/.test(json) && !/charset="?(?:utf-?(?:16|32)|ucs)/i.test(type);
  return (isOtherCharset && !isAscii) || json.includes('\ufffd') ? 'is not UTF-8' : undefined;
}

export function formFields(name: string, value: Value): [string, string][] {
  if (Array.isArray(value)) {
    return value.flatMap((item, index) =>
      formFields(typeof item === 'object' ? `${name}[${index}]` : name, item),
    );
  }
  if (!isValueObject(value)) return [[name, String(value ?? '')]];
  // A profile has nothing of an upload that could be sent.
  if (value['__class__'] === 'File') return [];
  return Object.entries(value).flatMap(([key, item]) =>
    key === '__omitted__' ? [] : formFields(name ? `${name}[${key}]` : key, item),
  );
}

function hasDeclaredLength(request: StoredRequest, text: string): boolean {
  return String(new TextEncoder().encode(text).length) === headerOf(request, 'content-length');
}

function hasRoundedNumber(value: Value): boolean {
  if (typeof value === 'number') return Math.abs(value) > Number.MAX_SAFE_INTEGER;
  return typeof value === 'object' && Object.values(value ?? {}).some(hasRoundedNumber);
}
