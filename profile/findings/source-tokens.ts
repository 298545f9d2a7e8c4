/** Just enough of JavaScript's syntax to tell its words and brackets from its strings and comments. */

const COMMENT = /\/\/.*|\/\*[^]*?\*\//;
const STRING = /'(?:\\.|[^'\\\n])*'|"(?:\\.|[^"\\\n])*"|`(?:\\[^]|[^`\\])*`/;
/** A slash begins a regular expression only where a value is expected. */
const REGEXP = /\/(?<=[(,=:!&|?] ?\/)(?:\\.|\[(?:\\.|[^\]\\\n])*\]|[^/\\\n[])+\//;

/** Matches each comment, string and regular expression whole, and else whatever `code` matches. */
export function tokenPattern(code: RegExp): RegExp {
  return new RegExp([COMMENT, STRING, REGEXP, code].map(({ source }) => source).join('|'), 'g');
}
