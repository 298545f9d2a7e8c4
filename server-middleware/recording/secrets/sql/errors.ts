/** A database's error may quote a value that is masked in the statement, whole or in part. */
import type { ProfileFields } from '../../../../profile/packed.ts';
import { MASKED } from '../../../../profile/value.ts';
import type { Secrets } from '../secrets.ts';
import { sweep } from '../sweep.ts';

/** What a message quotes after one of these words is a name in the schema. */
const QUOTED_NAME =
  /(\b(?:column|constraint|relation|table|key|index|type|function|schema|database|field) ["'`][\w.$ `-]{1,200}["'`]|'field list'|'(?:where|order|on) clause')/i;

export function maskQueryErrors(profile: ProfileFields, secrets: Secrets): void {
  if (!secrets.statementValues) return;
  const failed = profile.databaseQueries.filter(({ error }) => error);
  if (failed.length === 0) return;

  for (const { query, bindings, error } of failed) {
    const shown = query + JSON.stringify(bindings);
    if (!error || !shown.includes(MASKED)) continue;
    const parts = error.message.split(QUOTED_NAME).map((part, at) => {
      // From the first quote to the last, since quotes inside a value are not escaped.
      const start = part.search(/(?<!\w)["']/) + 1;
      const end = part.lastIndexOf(part.charAt(start - 1));
      const quoted = part.slice(start, end);
      if (at % 2 === 1 || start === 0 || end <= start || shown.includes(quoted)) return part;
      secrets.rememberForErrors(quoted);
      return part.slice(0, start) + MASKED + part.slice(end);
    });
    error.message = parts.join('');
  }
  // An ORM's error repeats the database's message, and often the statement and its values too.
  const errors = profile.log.filter(({ exception }) => exception);
  sweep([errors, failed.map(({ error }) => error)].flat(), secrets.statementValues);
}
