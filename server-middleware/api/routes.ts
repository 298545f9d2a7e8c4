/** The routes behind the access check. docs/protocol.md describes each. */
import type { IncomingMessage, ServerResponse } from 'node:http';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { errorMessage } from '../../profile/error-message.ts';
import { filterProblem } from '../../profile/filters/filter.ts';
import { DEFAULT_OVERVIEW_LIMIT } from '../../profile/overview/overview.ts';
import { type PackedProfile, unpack } from '../../profile/packed.ts';
import type { Profile } from '../../profile/profile.ts';
import type { Summary } from '../../profile/summary.ts';
import { monotonic } from '../runtime/time.ts';
import { deleteCredentials } from '../storage/credentials-file.ts';
import type { History } from '../storage/history.ts';
import { isId } from '../storage/ids.ts';
import { folderOf } from '../storage/open-store.ts';
import { answerAudit } from './audit/route.ts';
import type { Backend } from './backend.ts';
import { readJson } from './body.ts';
import { readPageReport } from './page-report.ts';
import { beginResponse, JSON_TYPE, Refused, sendJson, sendProfile } from './respond.ts';
import { parseSearch, pickFields, wantsField } from './search.ts';
import { readSource } from './source.ts';
import { savedSince, streamSummaries } from './stream.ts';
import { header } from './visitor.ts';

interface Call {
  backend: Backend;
  history: History;
  req: IncomingMessage;
  res: ServerResponse;
  query: URLSearchParams;
}

/** `answer` gets the path's groups. */
interface Route {
  method: 'GET' | 'POST';
  path: RegExp;
  answer: (call: Call, ...groups: string[]) => void | Promise<void>;
}

const DEFAULT_COUNT = 100;
const MAX_COUNT = 1000;
/** A search answers with what it has by then, so that its client can show progress, or give up. */
const SEARCH_MS = 200;
const MAX_OVERVIEW_COUNT = 100_000;

export const ROUTES: Route[] = [
  { method: 'GET', path: /^latest(?:\/extended)?$/, answer: latest },
  { method: 'GET', path: /^([\d-]{1,100})(?:\/extended)?$/, answer: one },
  { method: 'GET', path: /^([\d-]{1,100})\/(next|previous)(?:\/(\d+))?$/, answer: neighbours },
  { method: 'GET', path: /^([\d-]{1,100})\/source$/, answer: source },
  { method: 'POST', path: /^([\d-]{1,100})\/explain$/, answer: explain },
  { method: 'POST', path: /^([\d-]{1,100})\/timings$/, answer: timings },
  { method: 'GET', path: /^summaries$/, answer: summaries },
  { method: 'GET', path: /^search$/, answer: search },
  { method: 'GET', path: /^changes$/, answer: changes },
  { method: 'GET', path: /^overview$/, answer: overview },
  { method: 'POST', path: /^audit$/, answer: audit },
  { method: 'GET', path: /^stream$/, answer: stream },
  {
    method: 'GET',
    path: /^status$/,
    answer: ({ backend, res }) => sendJson(res, backend.status()),
  },
  { method: 'POST', path: /^cpu$/, answer: cpu },
  { method: 'POST', path: /^clear$/, answer: clear },
];

async function one(call: Call, id: string): Promise<void> {
  call.backend.flush(id);
  await sendProfile(call.res, await present(call, id));
}

async function latest(call: Call): Promise<void> {
  call.backend.flush();
  const [newest] = await call.backend.store.list({ limit: 1, where: finished(call.query) });
  await sendProfile(call.res, newest ? await present(call, newest.id) : null);
}

async function neighbours(call: Call, id: string, side: string, count?: string): Promise<void> {
  call.backend.flush();
  const page = await call.backend.store.list({
    [side === 'next' ? 'after' : 'before']: id,
    limit: countOf(count),
    where: finished(call.query),
  });

  // One profile at a time, since each may have 16 MB.
  async function* array(): AsyncGenerator<string> {
    let separator = '';
    yield '[';
    for (const summary of page) {
      const profile = await present(call, summary.id);
      if (!profile) continue;
      yield separator + JSON.stringify(profile);
      separator = ',';
    }
    yield ']';
  }
  beginResponse(call.res, 200, JSON_TYPE);
  await pipeline(Readable.from(array(), { objectMode: false }), call.res);
}

async function summaries({ backend, history, res, query }: Call): Promise<void> {
  backend.flush();
  const before = idIn(query.get('before'), 'before');
  const limit = countOf(query.get('limit') ?? undefined);
  const page = await backend.store.list({ before, limit, where: parseSearch(query) });
  const counted: Summary[] = [];
  for (const summary of page) counted.push(await history.withFindings(summary));
  sendJson(res, counted);
}

async function search({ backend, history, res, query }: Call): Promise<void> {
  const before = idIn(query.get('before'), 'before');
  const limit = Math.max(1, countOf(query.get('limit') ?? undefined));
  const until = monotonic() + SEARCH_MS;
  const isTimeUp = (): boolean => monotonic() > until;
  backend.flush();
  sendJson(res, await history.search(filterIn(query), { before, limit, isTimeUp }));
}

async function changes({ backend, res, query }: Call): Promise<void> {
  const saved = await savedSince(backend.store, instantIn(query) ?? 0);
  sendJson(res, Object.fromEntries(saved.map(({ id, savedAt }) => [id, savedAt])));
}

async function overview({ backend, history, res, query }: Call): Promise<void> {
  const filter = filterIn(query);
  const limit = countOf(query.get('limit') ?? String(DEFAULT_OVERVIEW_LIMIT), MAX_OVERVIEW_COUNT);
  backend.flush();
  sendJson(res, await history.overview.read(filter, limit));
}

function audit({ backend, history, req, res }: Call): Promise<void> {
  backend.flush();
  return answerAudit(req, res, history);
}

function stream({ backend, history, req, res, query }: Call): Promise<void> {
  if (req.method === 'HEAD') throw new Refused(405, 'This route takes GET.');
  const after = idIn(header(req, 'last-event-id') || query.get('after'), 'after');
  backend.flush();
  return streamSummaries(req, res, history, { after, since: instantIn(query) });
}

async function source(call: Call, id: string): Promise<void> {
  sendJson(call.res, await readSource(await stored(call, id), call.query));
}

async function explain(call: Call, id: string): Promise<void> {
  const { index } = await readJson(call.req);
  if (!Number.isInteger(index)) throw new Refused(400, '`index` must be a whole number.');
  const query = (await stored(call, id)).databaseQueries[index as number];
  if (!query) throw new Refused(404, 'The profile has no such query.');
  const plan = await call.backend.explain(query).catch(unprocessable);
  sendJson(call.res, plan);
}

async function timings(call: Call, id: string): Promise<void> {
  const fields = await readJson(call.req);
  await call.backend.addPageReport(id, readPageReport(await storedPacked(call, id), fields));
  sendJson(call.res, {});
}

async function cpu({ backend, req, res }: Call): Promise<void> {
  const { enabled } = await readJson(req);
  if (typeof enabled !== 'boolean') throw new Refused(400, '`enabled` must be true or false.');
  await backend.setCpuProfiling(enabled).catch(unprocessable);
  sendJson(res, backend.status());
}

async function clear({ backend, req, res }: Call): Promise<void> {
  await readJson(req);
  backend.flush();
  await backend.store.clear();
  const folder = folderOf(backend.settings.store);
  if (folder) deleteCredentials(folder);
  sendJson(res, {});
}

async function present({ history, query }: Call, id: string): Promise<object | null> {
  const packed = await (wantsField(query, 'findings') ? history.profile(id) : history.stored(id));
  if (!packed) return null;
  return pickFields(query.get('packed') === '1' ? packed : unpack(packed), query);
}

async function stored(call: Call, id: string): Promise<Profile> {
  return unpack(await storedPacked(call, id));
}

async function storedPacked({ backend, history }: Call, id: string): Promise<PackedProfile> {
  backend.flush(id);
  const packed = await history.stored(id);
  if (!packed) throw new Refused(404, 'The profile is not in the store. It may have expired.');
  return packed;
}

/** Clockwork's clients fetch a profile once, so they hear of it only when it is whole. */
function finished(query: URLSearchParams): (summary: Summary) => boolean {
  const matches = parseSearch(query);
  return (summary) => !summary.pending && matches(summary);
}

function countOf(text: string | undefined, most: number = MAX_COUNT): number {
  if (text === undefined) return DEFAULT_COUNT;
  if (!/^\d+$/.test(text)) throw new Refused(400, '`limit` must be a whole number.');
  return Math.min(Number(text), most);
}

function filterIn(query: URLSearchParams): string {
  const filter = query.get('filter') ?? '';
  const problem = filterProblem(filter);
  if (problem) throw new Refused(400, problem);
  return filter;
}

function instantIn(query: URLSearchParams): number | undefined {
  const text = query.get('since');
  if (text && !/^\d+(?:\.\d+)?$/.test(text))
    throw new Refused(400, '`since` must be Unix seconds.');
  return text ? Number(text) : undefined;
}

function idIn(text: string | null, name: string): string | undefined {
  if (text && !isId(text)) throw new Refused(400, `\`${name}\` must be a profile's id.`);
  return text || undefined;
}

function unprocessable(error: unknown): never {
  throw new Refused(422, errorMessage(error));
}
