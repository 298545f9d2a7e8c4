import type { ProfileFields } from '../packed.ts';
import type { Finding, Profile } from '../profile.ts';
import { statementOf } from '../sql/known-statements.ts';
import { readUrl } from '../url-shape.ts';

/**
 * A short key that is equal for findings of one kind, in one file, about one statement or endpoint.
 * It leaves out the line, which moves with each edit, and the title, whose counts and times vary.
 */
export function causeOf(finding: Finding, profile: Profile | ProfileFields): string {
  return hash([finding.kind, finding.file, subjectOf(finding, profile)].join('\n'));
}

function subjectOf({ file, entries: [first] }: Finding, profile: Profile | ProfileFields): string {
  const { list, index = 0 } = first ?? {};
  const query = list === 'databaseQueries' && profile.databaseQueries[index];
  if (query) return statementOf(query.query, query.dialect).shape;
  const command = list === 'redisCommands' && profile.redisCommands[index];
  if (command) return command.command;
  const call = list === 'httpRequests' && profile.httpRequests?.[index];
  if (call) return `${call.request.method} ${readUrl(call.request.url).shape.split('?')[0]}`;
  const event = list === 'timelineData' && profile.timelineData[index];
  if (event) return event.description;
  return file ? '' : (profile.route ?? readUrl(profile.uri?.split('?')[0] ?? '').shape);
}

/** Two FNV-1a hashes with different starts, for 64 bits in all. */
function hash(text: string): string {
  let [low, high] = [0x811c9dc5, 0x9e3779b9];
  for (let at = 0; at < text.length; at++) {
    low = Math.imul(low ^ text.charCodeAt(at), 0x01000193);
    high = Math.imul(high ^ text.charCodeAt(at) ^ (low >>> 24), 0x01000193);
  }
  return (low >>> 0).toString(36) + (high >>> 0).toString(36);
}
