import { examine } from '../../../profile/findings/index.ts';
import type { Profile } from '../../../profile/profile.ts';
import { readProfile, type Reading } from '../../../profile/reading/read-profile.ts';
import { summarize, type Summary } from '../../../profile/summary.ts';
import { shell } from '../shell.ts';
import { Failure } from './failure.ts';
import type { Server } from './server.ts';

export interface Loaded extends Reading {
  summary: Summary;
  /** As it was served, for exporting. */
  source: unknown;
  /** Absent for a profile from a file. */
  server: Server | undefined;
}

const TICKWORK_ID = /^(?:[\d-]{1,100}|latest)$/;
const RECENT_PROFILES = 20;
/** What a Clockwork server has shown us lately, for the rules that look across requests. */
const recentProfiles = new WeakMap<Server, Profile[]>();

export async function fetchProfile(server: Server, id: string): Promise<Loaded> {
  // The web page's address may hold anything, and the debug route would deny having such a path.
  if (shell.home && !TICKWORK_ID.test(id)) throw new Failure('no-id', server.base);
  const answer = await server.get(`${encodeURIComponent(id)}?packed=1`);
  if (answer === null) throw new Failure('expired', server.base, 'The profile is gone.');
  return readAnswer(answer, server);
}

export function readAnswer(source: unknown, server: Server): Loaded {
  return complete({ ...readProfile(source), source }, server);
}

/** Adds the findings where the server did not, and the summary. */
export function complete(read: Reading & { source: unknown }, server: Server | undefined): Loaded {
  const { profile } = read;
  if (!profile.findings) {
    const known = (server && recentProfiles.get(server)) ?? [];
    const recent = known.filter(({ id }) => id !== profile.id);
    try {
      Object.assign(profile, examine(profile, recent));
      if (server) recentProfiles.set(server, [...recent, profile].slice(-RECENT_PROFILES));
    } catch (error) {
      // The rules trust the tags in values, and a file can hold anything under them.
      read.problems.findings = `The findings could not be worked out: ${String(error)}`;
    }
  }
  return { ...read, server, summary: summarize(profile) };
}
