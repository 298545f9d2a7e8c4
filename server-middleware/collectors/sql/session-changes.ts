/** Reads from a statement how it changes the settings of its connection. */
import type { Dialect } from '../../../profile/profile.ts';
import { significantTokens } from '../../../profile/sql/shape.ts';
import { splitStatements } from '../../../profile/sql/statement.ts';
import { type Token, tokenize } from '../../../profile/sql/tokenize.ts';
import type { SqlCall } from '../../kit.ts';

export interface Setting {
  /** A later setting of the same name takes its place. */
  name: string;
  /** It lasts until the end of the transaction. */
  isLocal: boolean;
  /** Undefined when running it again could do more than change the session. */
  call: SqlCall | undefined;
  /** For USE, the database that later statements run in. */
  database?: string | undefined;
}

type Change = Setting | 'begin' | 'commit' | 'rollback' | 'discard';

/** Every query is tested against this, so it reads only the first words. */
const FIRST_WORDS =
  /^(?:\s|--.*\n|\/\*[^*]*\*\/)*(?:(?:re)?set|discard|use|begin|start|commit|end|rollback|abort|select\s+(?:pg_catalog\.)?set_config)\b/i;
/** A longer text is a script, such as a dump, which would take too long to read. */
const MAX_LENGTH = 16_384;

export function mayChangeSession(sql: unknown): sql is string {
  return typeof sql === 'string' && sql.length <= MAX_LENGTH && FIRST_WORDS.test(sql);
}

export function changesIn({ sql, bindings }: SqlCall, dialect: Dialect): Change[] {
  const statements = splitStatements([...tokenize(sql, dialect)]);
  return statements.flatMap((tokens) => {
    const text = tokens.map((token) => token.text).join('');
    const call = {
      sql: text.trim(),
      bindings: Array.isArray(bindings) ? [...bindings] : (bindings ?? []),
    };
    const words = significantTokens(text, dialect).map((token) => token.text);
    if (dialect === 'postgresql') return postgresqlChange(words, call) ?? [];
    // The values of several statements cannot be told apart, and the server runs a /*! comment.
    const isUnclear = (statements.length > 1 && words.includes('?')) || /\/\*M?!/.test(text);
    const clear = isUnclear ? undefined : call;
    if (words[0] === 'use')
      return { name: 'use', isLocal: false, call: clear, database: usedIn(tokens, bindings) };
    return mysqlChange(words, clear) ?? [];
  });
}

/** The name in `USE name`, as it was written or bound to `??`. */
function usedIn(tokens: Token[], bindings: unknown): string | undefined {
  const [, name] = tokens.filter(({ kind }) => kind !== 'space' && kind !== 'comment');
  if (name?.kind === 'placeholder') return String([bindings].flat()[0]);
  return name?.text.replace(/^`(.*)`$/s, (_, inner: string) => inner.replaceAll('``', '`'));
}

function postgresqlChange(words: string[], call: SqlCall): Change | undefined {
  const [verb, second] = words;
  if (verb === 'begin' || verb === 'start') return 'begin';
  if (verb === 'commit' || verb === 'end') return 'commit';
  if (verb === 'rollback' || verb === 'abort') return words.includes('to') ? undefined : 'rollback';
  if (verb === 'discard') return second === 'all' ? 'discard' : undefined;
  if (verb === 'select' && words.includes('set_config')) return setConfigChange(words, call);
  if (verb !== 'set' && verb !== 'reset') return undefined;

  const rest = words.slice(second === 'local' || second === 'session' ? 2 : 1);
  const [first = ''] = rest;
  if (['transaction', 'constraints', 'characteristics'].includes(first)) return undefined;
  const name = rest[1] === '.' ? rest.slice(0, 3).join('') : first;
  return { name, isLocal: second === 'local', call };
}

/** `select set_config(name, value, is_local), …`, where each argument is a literal or a value. */
function setConfigChange(words: string[], call: SqlCall): Setting {
  const valueOf = (word = ''): string =>
    /^\$\d+$/.test(word) ? String((call.bindings as unknown[])[Number(word.slice(1)) - 1]) : word;
  const withoutCasts = words.filter((word, at) => word !== '::' && words[at - 1] !== '::');
  const calls = withoutCasts.flatMap((word, at) =>
    word === '(' ? [withoutCasts.slice(at - 1, at + 7)] : [],
  );
  const isPlain =
    !words.includes('from') && calls.every((one) => one[0] === 'set_config' && one[7] === ')');
  return {
    name: calls.map((one) => valueOf(one[2]).replaceAll("'", '')).join(),
    isLocal: isPlain && calls.every((one) => /^'?t/i.test(valueOf(one[6]))),
    call: isPlain ? call : undefined,
  };
}

/** These forms of SET reach beyond the session, run another statement, or change no plan. */
const NOT_THE_SESSION = /^set (?:password|default|statement|resource|(?:\w+ )?transaction)\b/;
/** A function or a sequence may write, and the other words change the whole server. */
const HAS_EFFECTS = /\(|\b(?:global|persist|persist_only|next value|nextval)\b/i;

function mysqlChange(words: string[], call: SqlCall | undefined): Setting | undefined {
  const code = words.filter((word) => !/^['"]/.test(word)).join(' ');
  if (words[0] !== 'set' || NOT_THE_SESSION.test(code)) return undefined;
  const assigned = words.filter((_, at) => words[at + 1] === '=' || words[at + 1] === ':=');
  const name = assigned.join() || (words[1] ?? '');
  return { name, isLocal: false, call: HAS_EFFECTS.test(code) ? undefined : call };
}
