/** What "Copy as cURL" and "Copy as fetch" share. */
import type { HttpRequest, Profile } from '../../../profile/profile.ts';
import { isValueObject, MASKED, type Value } from '../../../profile/value.ts';
import { isEmpty, isExact } from '../values/describe.ts';

export type CopiedRequest = Pick<
  Profile,
  'method' | 'url' | 'headers' | 'postData' | 'requestData'
>;

export interface Copied {
  command: string;
  /** False when a part was masked, cut or not captured. */
  complete: boolean;
}

/** Those that the client works out itself, or that describe the original bytes of the body. */
const LEFT_TO_CLIENT =
  /^(host|connection|content-length|content-encoding|transfer-encoding|accept-encoding|expect)$/i;
/** This leaves out HTTP/2's `:path`, and a name with `@`, which would make curl read a file. */
const HEADER_NAME = /^[\w!#$%&'*+.^`|~-]+$/;

export function outgoingRequest({ request }: HttpRequest): CopiedRequest {
  const { method, url, headers, content, body } = request;
  const bare = { method, url, headers, postData: null, requestData: body ?? null };
  if (content == null) return bare;
  if (/urlencoded/i.test(partsOf(bare).header('content-type')))
    return { ...bare, postData: content };
  return { ...bare, requestData: typeof content === 'string' ? JSON.stringify(content) : content };
}

export function partsOf({ method, url, headers }: CopiedRequest): {
  method: string;
  url: string;
  /** Those that a copy should send. */
  headers: [name: string, values: string[]][];
  header(name: string): string;
} {
  const all = Object.entries(headers);
  return {
    method: method ?? 'GET',
    url: url ?? '',
    headers: all.filter(([name]) => HEADER_NAME.test(name) && !LEFT_TO_CLIENT.test(name)),
    header: (name) => all.find(([key]) => key.toLowerCase() === name)?.[1][0] ?? '',
  };
}

export function bodyText({ postData, requestData }: CopiedRequest): string {
  if (!isEmpty(postData)) return new URLSearchParams(formFields('', postData)).toString();
  return typeof requestData === 'string'
    ? requestData
    : requestData === null
      ? ''
      : JSON.stringify(requestData);
}

export function isComplete(request: CopiedRequest, command: string): boolean {
  const { header } = partsOf(request);
  const hadBody = Number(header('content-length')) > 0 || header('transfer-encoding') !== '';
  const isMasked = [MASKED, encodeURIComponent(MASKED)].some((mark) => command.includes(mark));
  const isBodyWhole =
    !header('content-type').startsWith('multipart/') &&
    isExact([request.postData, request.requestData]) &&
    (bodyText(request) !== '' || !hadBody);
  return !isMasked && isBodyWhole;
}

export function formFields(name: string, value: Value): [string, string][] {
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
