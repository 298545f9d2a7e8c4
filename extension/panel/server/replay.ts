/** Sends a profile's request again from the browser, which adds its own cookies. */
import { REPLAY_HEADER } from '../../../profile/api.ts';
import type { Profile } from '../../../profile/profile.ts';
import { planReplay } from '../../../profile/http/replay.ts';
import { HEADER_NAME } from '../../../profile/http/stored-request.ts';
import type { Summary } from '../../../profile/summary.ts';
import { type RequestCopy, shell } from '../shell.ts';
import { sleep } from '../sleep.ts';
import { Failure } from './failure.ts';
import type { Server } from './server.ts';

const RESTART_MS = 10_000;
const ANSWER_MS = 120_000;
const PROFILE_MS = 5000;
const POLL_MS = 100;

export type ReplayStage = 'waiting' | 'sent' | 'cut-off';

/** The request has gone out, so it may have done its work. The message is for the user. */
export class FailedAfterSending extends Error {}

/** A script cannot set these, so it does not matter that they were masked. */
const SET_BY_BROWSER = { cookie: '', referer: '' };

/** For a request of which the browser has no copy. Throws when a part of it is missing. */
export function copyFromProfile(profile: Profile, server: Server): RequestCopy {
  const { replay, missing } = planReplay(profile, { headers: SET_BY_BROWSER });
  if (missing.length > 0) {
    const reasons = missing.map(({ text }) => `${text}.`).join(' ');
    throw new Error(`${reasons} "tickwork replay ${profile.id}" lets you give what is missing.`);
  }
  const { method, path, headers, body, bytes } = replay;
  if (bytes) throw new Error(`Its body is not text. "tickwork replay ${profile.id}" can send it.`);
  if (!path.startsWith('/')) throw new Error('Its address is not a path on this server.');
  // A proxy that serves the app under a sub-path has taken that off.
  const [prefix = ''] = headers['x-forwarded-prefix'] ?? [];
  const base = server.base.startsWith(`${server.origin}${prefix}/`) ? prefix : '';
  return {
    method,
    url: server.origin + (base.startsWith('/') ? base : '') + path,
    headers: Object.entries(headers).map(([name, values]) => [name, values.join(', ')]),
    body,
  };
}

/** Resolves to the summary of the new profile. */
export async function replay(
  copy: RequestCopy,
  id: string,
  server: Server,
  onStage: (stage: ReplayStage) => void,
): Promise<Summary> {
  const replays = async (): Promise<Summary[]> =>
    (await server.get<Summary[]>('summaries?limit=50')).filter(({ replayOf }) => replayOf === id);
  // The server restarts on each save, which is just when a replay is asked for.
  const onFailure = (error: unknown): undefined => {
    onStage('waiting');
    return throwUnlessTemporary(error);
  };
  const earlier = (await poll(RESTART_MS, () => replays().catch(onFailure))) ?? (await replays());
  const known = new Set(earlier.map((summary) => summary.id));

  const headers = copy.headers.filter(([name]) => HEADER_NAME.test(name) && name !== REPLAY_HEADER);
  onStage('sent');
  const failure = await send(copy.url, {
    method: copy.method,
    headers: [...headers, [REPLAY_HEADER, id]],
    body: copy.body || null,
    credentials: 'include',
    cache: 'no-store',
    redirect: 'manual',
  }).catch((error: Error) => error);
  if (failure) onStage('cut-off');

  // The response cannot name the profile: a script may not read the headers of a redirect.
  const isNew = (summary: Summary): boolean => !known.has(summary.id) && !summary.pending;
  let hasStopped = false;
  const noteStop = (error: unknown): undefined => {
    hasStopped = true;
    return throwUnlessTemporary(error);
  };
  // A server that has crashed has saved the profile, and shows it if something restarts it.
  const made = await poll(PROFILE_MS, async () =>
    (await replays().catch(noteStop))?.findLast(isNew),
  );
  if (made) return made;
  if (hasStopped) {
    throw new FailedAfterSending(
      `The replay was sent, and the server stopped ${failure ? 'before it had answered' : 'just after its answer'}. The request may have crashed it: see its terminal.`,
    );
  }
  throw (
    failure ?? new FailedAfterSending('The replay was sent, but the server made no profile of it.')
  );
}

/** From the inspected page where it can, since a check against forged requests refuses an extension. */
async function send(url: string, init: RequestInit): Promise<void> {
  const { page } = shell;
  if (!page || (await page.evaluateWhenReady('location.origin')) !== new URL(url).origin) {
    await (await fetch(url, { ...init, signal: AbortSignal.timeout(ANSWER_MS) })).arrayBuffer();
    return;
  }
  // DevTools cannot wait for a promise in the page, so the outcome is left there and polled.
  const outcome = `globalThis[Symbol.for('tickwork.replay')]`;
  await page.evaluate(`${outcome} = null, void fetch(${JSON.stringify(url)}, ${JSON.stringify(init)})
    .then((response) => response.arrayBuffer())
    .then(() => (${outcome} = { }), (error) => (${outcome} = { error: String(error) }))`);
  const read = (): Promise<{ error?: string } | undefined> =>
    page.evaluate(`${outcome} === undefined ? {} : ${outcome}`);
  const { error } = (await poll(ANSWER_MS, read)) ?? { error: 'The server did not answer.' };
  if (error) throw new Error(error);
}

function throwUnlessTemporary(error: unknown): undefined {
  if (!(error instanceof Failure && error.isTemporary)) throw error;
}

/** The first result that is there, or undefined after `ms`. */
async function poll<Result>(
  ms: number,
  read: () => Promise<Result | undefined>,
): Promise<Result | undefined> {
  for (const end = Date.now() + ms; Date.now() < end;) {
    const result = await read();
    if (result) return result;
    await sleep(POLL_MS);
  }
  return undefined;
}
