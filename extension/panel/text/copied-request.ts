/** What "Copy as cURL" and "Copy as fetch" share. */
import type { HttpRequest, Profile } from '../../../profile/profile.ts';
import {
  bodyProblem,
  headerOf,
  headersToSend,
  type StoredRequest,
  textProblem,
} from '../../../profile/http/stored-request.ts';

export type CopiedRequest = StoredRequest & Pick<Profile, 'method' | 'url'>;

export interface Copied {
  command: string;
  /** False when a part was masked, cut or not captured. */
  complete: boolean;
}

export function outgoingRequest({ request }: HttpRequest): CopiedRequest {
  const { method, url, headers, content, body } = request;
  const bare = { method, url, headers, postData: null, requestData: body ?? null };
  if (content == null) return bare;
  if (/urlencoded|multipart/i.test(headerOf(bare, 'content-type')))
    return { ...bare, postData: content };
  return { ...bare, requestData: typeof content === 'string' ? JSON.stringify(content) : content };
}

export function partsOf(request: CopiedRequest): {
  method: string;
  url: string;
  headers: [name: string, values: string[]][];
} {
  return {
    method: request.method ?? 'GET',
    url: request.url ?? '',
    // curl would print the compressed bytes.
    headers: headersToSend(request).filter(([name]) => !/^accept-encoding$/i.test(name)),
  };
}

export function isComplete(request: CopiedRequest): boolean {
  const { url, headers } = partsOf(request);
  const texts = [url, ...headers.flatMap(([, values]) => values)];
  return !texts.some(textProblem) && !bodyProblem(request);
}
