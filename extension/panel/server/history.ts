import type { Summary } from '../../../profile/summary.ts';
import { readAnswer } from './fetch-profile.ts';
import type { Server } from './server.ts';

const PAGE_SIZE = 100;
/** Clockwork has no summaries, so its pages are whole profiles. */
const CLOCKWORK_PAGE_SIZE = 20;

interface Page {
  /** Oldest first. */
  summaries: Summary[];
  isFull: boolean;
}

/** A server's profiles just before `id`, or its newest. */
export async function pageBefore(server: Server, id: string | undefined): Promise<Page> {
  if ((await server.kind()) === 'tickwork') {
    const before = id ? `&before=${encodeURIComponent(id)}` : '';
    const summaries = await server.get<Summary[]>(`summaries?limit=${PAGE_SIZE}${before}`);
    return { summaries, isFull: summaries.length >= PAGE_SIZE };
  }
  const latest = id ? [] : await clockworkSummaries(server, 'latest');
  const from = id ?? latest[0]?.id;
  if (!from) return { summaries: [], isFull: false };
  const previous = `${encodeURIComponent(from)}/previous/${CLOCKWORK_PAGE_SIZE}`;
  const summaries = [...(await clockworkSummaries(server, previous)), ...latest];
  return { summaries, isFull: summaries.length >= CLOCKWORK_PAGE_SIZE };
}

export async function clockworkSummaries(server: Server, path: string): Promise<Summary[]> {
  const answers = [await server.get<unknown>(path)].flat().filter(Boolean);
  return answers.map((answer) => readAnswer(answer, server).summary);
}
