import { significantTokens } from '../../../profile/sql/shape.ts';
import type { Question } from './planner.ts';

const STORED = `
  SELECT lower(routine_name) AS name, NULL AS definition
  FROM information_schema.routines WHERE routine_type = 'FUNCTION'
  UNION ALL
  SELECT lower(table_name), view_definition FROM information_schema.views`;

const SEQUENCE = /\b(?:nextval|setval|next value for)\b/;

/**
 * MySQL and MariaDB work out the constant parts of a statement while they plan it. That calls
 * stored functions, which may write, and advances sequences, also from inside a view.
 */
export async function refuseEffects({ query, ask }: Question): Promise<void> {
  const stored = await ask(STORED);
  const texts = new Set([query.query]);
  for (const text of texts) {
    const words = significantTokens(text, 'mysql')
      .filter(({ kind }) => kind !== 'string')
      .map((token) => token.text.replaceAll('`', '').toLowerCase());
    if (SEQUENCE.test(words.join(' '))) throw refusal('advance a sequence');

    const named = new Set(words);
    const called = new Set(words.filter((_, at) => words[at + 1] === '('));
    for (const row of stored) {
      const name = String(row['name']);
      if (row['definition'] === null) {
        if (called.has(name)) throw refusal(`run the stored function ${name}`);
      } else if (named.has(name)) texts.add(String(row['definition']));
    }
  }
}

function refusal(effect: string): Error {
  return new Error(`This is not explained, because the server might ${effect} to plan it.`);
}
