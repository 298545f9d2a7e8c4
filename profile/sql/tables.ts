import type { Token } from './tokenize.ts';

const BEFORE_TABLE = new Set('from join straight_join into update using truncate table'.split(' '));
const MODIFIERS = new Set(
  'only lateral table ignore low_priority or abort fail replace rollback'.split(' '),
);
const AFTER_FROM = new Set(
  (
    'where group having order limit offset fetch for union intersect except window returning set ' +
    'select values ;'
  ).split(' '),
);
/** As in `extract(year from born)`. */
const FUNCTIONS_WITH_FROM = new Set(['extract', 'substring', 'trim', 'overlay']);

/**
 * The tables that a statement names, in order, in lower case and without their schema. Two tables
 * that differ only in those are taken for one, which can hide a finding but never raise one.
 */
export function tablesOf(tokens: Token[]): string[] {
  const tables = new Set<string>();
  const outer: (typeof scope)[] = [];
  let scope = { inList: false, inFunction: false };
  /** The word that announced a table which has not come yet. */
  let announcer = '';

  for (let at = 0; at < tokens.length; at++) {
    const token = tokens[at] as Token;
    const { text } = token;
    if (!announcer && (token.kind === 'number' || token.kind === 'string')) continue;
    const previous = at > 0 ? (tokens[at - 1] as Token).text : '';
    const next = tokens[at + 1]?.text;
    if (text === '(') {
      outer.push(scope);
      if (announcer === 'using') announcer = '';
      scope = { inList: announcer !== '', inFunction: FUNCTIONS_WITH_FROM.has(previous) };
    } else if (text === ')') {
      scope = outer.pop() ?? scope;
      announcer = '';
    } else if (previous !== '.' && AFTER_FROM.has(text)) {
      scope.inList = false;
      announcer = '';
    } else if (announcer) {
      if (MODIFIERS.has(text) || text === '.' || next === '.') continue;
      const isCall = next === '(' && announcer !== 'into' && announcer !== 'table';
      if (isName(token) && !isCall) tables.add(bare(token));
      announcer = '';
    } else if (text === ',' && scope.inList) {
      announcer = text;
    } else if (BEFORE_TABLE.has(text) && !scope.inFunction && !isOtherUse(previous, text)) {
      announcer = text;
      if (text !== 'into') scope.inList = true;
    }
  }
  return [...tables];
}

/** `is distinct from`, `for update`, `on duplicate key update` and `t.from` announce no table. */
function isOtherUse(previous: string, word: string): boolean {
  if (word === 'update') return previous === 'for' || previous === 'key' || previous === '.';
  return previous === '.' || (word === 'from' && previous === 'distinct');
}

function isName({ kind }: Token): boolean {
  return kind === 'word' || kind === 'identifier';
}

function bare({ kind, text }: Token): string {
  return kind === 'identifier' ? text.slice(1, -1).toLowerCase() : text;
}
