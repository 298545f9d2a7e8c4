import type { JSX } from 'preact';
import type { Dialect } from '../../../../profile/profile.ts';
import { KEYWORDS } from '../../../../profile/sql/shape.ts';
import { isWrittenAsCalls, type Token, tokenize } from '../../../../profile/sql/tokenize.ts';

const MORE_KEYWORDS = new Set(
  (
    'alter asc begin commit create cross delete desc do drop end false for full group index inner ' +
    'insert left nothing null order outer recursive release replace right rollback savepoint start ' +
    'table transaction true truncate update with'
  ).split(' '),
);

const LINE_LENGTH = 400;
/** Past this the text stays plain: a list of 10,000 values would be 20,000 elements. */
const HIGHLIGHTED_LENGTH = 8000;
const LONG_COLUMN_LIST = 60;

interface Props {
  text: string;
  dialect?: Dialect;
  /** For a row: on one line, and with a long list of columns left out so that the table shows. */
  brief?: boolean;
}

export function Sql({ text, dialect, brief }: Props): JSX.Element {
  const head = text.slice(0, HIGHLIGHTED_LENGTH).trimEnd();
  const tokens = tokenize(head.trimStart(), dialect);
  const parts: (string | JSX.Element)[] = [];
  let plain = '';
  const shown = brief ? abridge(tokens) : dedent(tokens);
  for (const [at, token] of shown.entries()) {
    const kind = isWrittenAsCalls(dialect) ? shellKindOf(token, shown[at + 1]) : kindOf(token);
    if (kind) parts.push(plain, <span class={`token-${kind}`}>{token.text}</span>);
    plain = kind ? '' : plain + token.text;
  }
  return (
    <code>
      {parts}
      {plain}
      {!brief && text.slice(head.length)}
    </code>
  );
}

function kindOf({ kind, text }: Token): string | undefined {
  if (kind === 'word') {
    const word = text.toLowerCase();
    return KEYWORDS.has(word) || MORE_KEYWORDS.has(word) ? 'keyword' : undefined;
  }
  if (kind === 'string' || kind === 'number') return kind;
  if (kind === 'placeholder') return 'special';
  return kind === 'comment' ? 'absent' : undefined;
}

/** In MongoDB's shell the methods and the operators stand out. A quoted key is no string. */
function shellKindOf(token: Token, next: Token | undefined): string | undefined {
  if (token.kind === 'word')
    return next?.text === '(' || token.text[0] === '$' ? 'keyword' : undefined;
  return next?.text === ':' ? undefined : kindOf(token);
}

/** A statement from a template literal carries the indentation of the code around it. */
function dedent(tokens: Token[]): Token[] {
  const isBreak = ({ kind, text }: Token): boolean => kind === 'space' && text.includes('\n');
  const depth = Math.min(
    ...tokens.filter(isBreak).map(({ text }) => text.length - text.lastIndexOf('\n') - 1),
  );
  return tokens.map((token) =>
    isBreak(token) ? { ...token, text: token.text.slice(0, token.text.length - depth) } : token,
  );
}

function abridge(tokens: Token[]): Token[] {
  const isWord = (word: string) => (token: Token) =>
    token.kind === 'word' && token.text.toLowerCase() === word;
  const select = tokens.findIndex((token) => token.kind !== 'space' && token.kind !== 'comment');
  const from = tokens.findIndex(isWord('from'));
  const columns = tokens.slice(select + 1, Math.max(from, 0));
  const columnText = columns.map(({ text }) => text).join('');
  // The first FROM is the statement's own only if no parenthesis is open there.
  const isOwn = columnText.split('(').length === columnText.split(')').length;
  const isLong =
    tokens.findIndex(isWord('select')) === select && isOwn && columnText.length > LONG_COLUMN_LIST;
  const kept = isLong
    ? tokens.toSpliced(select + 1, columns.length, { kind: 'comment', text: ' … ' })
    : tokens;

  let length = 0;
  return kept
    .map((token): Token => (token.kind === 'space' ? { kind: 'space', text: ' ' } : token))
    .filter(({ text }) => (length += text.length) - text.length < LINE_LENGTH);
}
