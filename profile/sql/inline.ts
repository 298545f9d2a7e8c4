import { toMongosh } from '../mongodb/mongosh.ts';
import { toPrismaCall } from '../prisma/operation.ts';
import type { DatabaseQuery } from '../profile.ts';
import { isWhole } from '../values/value-key.ts';
import type { Value } from '../value.ts';
import { binder } from './bindings.ts';
import { hasInstance, inZone } from './bound-value.ts';
import { isWrittenByVersion, mysqlLiteral } from './literals/mysql.ts';
import type { Slot } from './literals/slot.ts';
import { postgresqlLiteral } from './literals/postgresql.ts';
import { sqliteLiteral, standardLiteral } from './literals/sqlite.ts';
import { type Token, tokenize } from './tokenize.ts';

const LITERALS = new Map<unknown, (value: Value, slot: Slot) => string>([
  ['postgresql', postgresqlLiteral],
  ['mysql', mysqlLiteral],
  ['sqlite', sqliteLiteral],
]);

/**
 * The statement with its values written in, ready to run. It is not `complete` when the text or a
 * value was cut or masked, or when it cannot be told what the driver made of a value.
 */
export function inlineValues(query: DatabaseQuery): { sql: string; complete: boolean } {
  if (query.dialect === 'mongodb') return toMongosh(query);
  if (query.dialect === 'prisma') return toPrismaCall(query);
  const tokens = tokenize(query.query, query.dialect);
  const literalOf = LITERALS.get(query.dialect) ?? standardLiteral;
  const valueOf = binder(query.bindings, query.dialect);
  let complete = query.querySize === undefined && isWhole(query.query);
  let previous = '';
  let count = 0;

  const pieces = tokens.map((token, at) => {
    const before = previous;
    if (!isBlank(token)) previous = token.text.toLowerCase();
    if (token.kind !== 'placeholder') return token.text;

    const value = valueOf(token.text);
    if (value === undefined || !isWhole(value) || hasInstance(value)) complete = false;
    if (value === undefined) return token.text;
    const cast = castAfter(tokens, at);
    const position = token.text[0] === '$' ? Number(token.text.slice(1)) - 1 : count++;
    const slot: Slot = {
      placeholder: token.text,
      previous: before,
      cast,
      prepared: query.prepared === true,
      type: query.bindingTypes?.[position] ?? undefined,
      isUtc: query.timeZone === 0,
    };
    if (query.dialect === 'mysql' && isWrittenByVersion(value, slot)) complete = false;
    const literal = literalOf(
      query.timeZone === undefined ? value : inZone(value, query.timeZone),
      slot,
    );
    return fit(literal, tokens[at - 1], tokens[at + 1], cast !== undefined);
  });
  return { sql: pieces.join(''), complete };
}

function castAfter(tokens: Token[], at: number): string | undefined {
  const next: string[] = [];
  for (let ahead = at + 1; ahead < tokens.length && next.length < 2; ahead++) {
    const token = tokens[ahead] as Token;
    if (!isBlank(token)) next.push(token.text);
  }
  return next[0] === '::' ? next[1]?.toLowerCase() : undefined;
}

/** Keeps a literal from fusing with a neighbour: `1-?` must not become the comment `1--5`. */
function fit(
  literal: string,
  left: Token | undefined,
  right: Token | undefined,
  isCast: boolean,
): string {
  if (/^-[\d.e+-]+$/.test(literal) && (isCast || left?.kind === 'operator')) return `(${literal})`;
  const gapBefore = isAtom(left) || (literal.startsWith('-') && left?.kind === 'operator');
  return `${gapBefore ? ' ' : ''}${literal}${isAtom(right) ? ' ' : ''}`;
}

function isBlank({ kind }: Token): boolean {
  return kind === 'space' || kind === 'comment';
}

function isAtom(token: Token | undefined): boolean {
  return !!token && !isBlank(token) && token.kind !== 'operator' && token.kind !== 'punctuation';
}
