/** Tells whether two runs gave the same answer. */
import { hash } from '../hash.ts';
import type { Profile } from '../profile.ts';
import { summarize } from '../summary.ts';
import { canonical, differencesOf, isCut, outlineOf } from './json.ts';

export type Likeness = 'same' | 'similar' | 'different' | 'unknown';

/** The part of an answer that a comparison needs. */
export interface Answer {
  /** The HTTP status, the exit code, or how a job or a test ended. */
  status: number | string | null;
  isResponse: boolean;
  type?: string | undefined;
  encoding?: string | undefined;
  location?: string | undefined;
  etag?: string | undefined;
  size?: number | undefined;
  digest?: string | undefined;
  /** Hashes of the kept body: of its values, of those that are not the request's own, and of its form. */
  body?: { exact: string; loose: string; outline: string; isCut: boolean };
}

export interface AnswerChange {
  answer: Likeness;
  /** How they differ, the first few ways. For JSON, each begins with a path. */
  differences: string[];
}

const NOT_MODIFIED = 304;
const MAX_DIFFERENCES = 5;
/** A page's tokens and instants change its size by little. A lost row changes it by more. */
const NEAR = { share: 0.01, bytes: 256 };
/** The same text with another token compresses to a few bytes more or less. */
const COMPRESSED_SLACK = 8;

export function answerOf(profile: Profile): Answer {
  const { responseBody: body, time, method, type, testStatus } = profile;
  const status = testStatus ?? summarize({ ...profile, findings: undefined }).status;
  if (type !== 'request') return { status, isResponse: false };

  const header = (name: string): string | undefined => profile.responseHeaders?.[name]?.[0];
  const asked = status === NOT_MODIFIED ? profile.headers?.['if-none-match']?.[0] : undefined;
  const loosely = method === 'GET' || method === 'HEAD' ? 'read' : 'write';
  const length = header('content-length');
  return {
    status,
    isResponse: true,
    type: header('content-type')?.split(';')[0]?.trim().toLowerCase(),
    encoding: header('content-encoding'),
    // A write may lead to the page of the row that it has just made.
    location: loosely === 'write' ? withoutIds(header('location')) : header('location'),
    etag: (header('etag') ?? asked)?.replace(/^W\//, ''),
    size: profile.responseSize ?? (length === undefined ? undefined : Number(length)),
    digest: profile.responseDigest,
    ...(body !== undefined && {
      body: {
        exact: hash(canonical({ body, time })),
        loose: hash(canonical({ body, time }, loosely)),
        outline: hash(outlineOf(body)),
        isCut: isCut(body),
      },
    }),
  };
}

/** As `compareAnswers`, with the paths at which two JSON bodies differ. */
export function compareResponses(before: Profile, after: Profile): AnswerChange {
  const [was, is] = [answerOf(before), answerOf(after)];
  const change = compareAnswers(was, is);
  const [a, b] = [before.responseBody, after.responseBody];
  const isAboutBody =
    was.status === is.status && was.type === is.type && was.body?.exact !== is.body?.exact;
  if (a === undefined || b === undefined || !isAboutBody) return change;

  const paths = differencesOf(
    { body: a, time: before.time },
    { body: b, time: after.time },
    MAX_DIFFERENCES,
  );
  // A value may have been masked in only one of the two.
  if (paths.length === 0) return compareAnswers(was, { ...is, body: was.body });
  return typeof a === 'object' && !isText(a) ? { ...change, differences: paths } : change;
}

export function compareAnswers(before: Answer, after: Answer): AnswerChange {
  const is = (answer: Likeness, ...differences: string[]): AnswerChange => ({
    answer,
    differences,
  });
  if (isRevalidation(before, after)) {
    // A 304 stands for the answer that the client had, which need not be the other of these two.
    const isOther = before.etag && after.etag && before.etag !== after.etag;
    return isOther ? is('different', 'the ETag differs') : is('same');
  }
  if (before.status !== after.status) {
    return is(
      'different',
      `the status was ${before.status ?? 'none'} and is ${after.status ?? 'none'}`,
    );
  }
  if (!before.isResponse) return is('unknown');
  // A 201 or a 202 may have a Location too, beside a body that counts.
  const isRedirect = Math.floor(Number(before.status) / 100) === 3;
  if (before.location !== after.location) {
    return is('different', isRedirect ? 'it redirects elsewhere' : 'the Location header differs');
  }
  if (isRedirect && before.location) return is('same');
  if (before.type !== after.type) {
    return is('different', `the type was ${before.type ?? 'none'} and is ${after.type ?? 'none'}`);
  }

  if (before.body && after.body) {
    if (before.body.loose !== after.body.loose) return is('different', 'the body differs');
    const kept = before.body.exact === after.body.exact ? is('same') : is('similar');
    if (!before.body.isCut && !after.body.isCut) return kept;
    const bytes = compareBytes(before, after);
    return bytes.answer === 'unknown' ? is('similar') : bytes;
  }
  return compareBytes(before, after);
}

/** One is a 304, and the other is a 304 too or the full answer. */
export function isRevalidation({ status: a }: Answer, { status: b }: Answer): boolean {
  return (a === NOT_MODIFIED && (b === 200 || b === a)) || (b === NOT_MODIFIED && a === 200);
}

function compareBytes(before: Answer, after: Answer): AnswerChange {
  const { size: had, encoding } = before;
  const { size: has } = after;
  const isEmpty = before.status === 204 || (had === 0 && has === 0);
  const isSameDigest = before.digest !== undefined && before.digest === after.digest && had === has;
  const isSameTag = !(before.digest && after.digest) && before.etag && before.etag === after.etag;
  if (isEmpty || isSameDigest || isSameTag) return { answer: 'same', differences: [] };
  if (had === undefined || has === undefined || encoding !== after.encoding) {
    return { answer: 'unknown', differences: [] };
  }
  if (had === has) return { answer: 'similar', differences: [] };
  const isNear =
    Math.abs(has - had) <=
    Math.min(had * NEAR.share, NEAR.bytes) + (encoding ? COMPRESSED_SLACK : 0);
  return {
    answer: isNear ? 'similar' : 'different',
    differences: [`the body had ${had} bytes and has ${has}`],
  };
}

function isText(body: unknown): boolean {
  return (body as { __type__?: string } | null)?.__type__ === 'string';
}

function withoutIds(location: string | undefined): string | undefined {
  return location?.replace(/[\w-]*\d[\w-]*/g, ':id');
}
