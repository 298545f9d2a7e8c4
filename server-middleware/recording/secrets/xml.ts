/** Finds the content of XML elements with a secret name. Attributes are found as pairs. */
import { CARD_NUMBER } from './cards.ts';
import { CARD, UNKNOWN_NAME, type Names } from './names.ts';
import { shifted, type Span } from './span.ts';

const OPENING_TAG = /<([\w:.-]{1,100})(\s[^<>]{0,2000})?>/g;
/** As in `<property name="password" value="…"/>`. */
const NAME_ATTRIBUTE = /\s(?:name|key)=\\?["']([\w:.-]{1,100})/;
const VALUE_ATTRIBUTE = /(\svalue=\\?(["']))((?:(?!\\?\2)[^])*)/;
const CDATA = '<![CDATA[';
/** Each search for a closing tag that is not there reads the rest of the text. */
const MAX_UNCLOSED = 8;
const MAX_DEPTH = 4;
const MAX_CARD_LENGTH = 1000;

export function spansInXml(text: string, names: Names, depth = 0): Span[] {
  const spans: Span[] = [];
  let unclosed = 0;
  let from = 0;
  for (const { 0: tag, 1: name = '', 2: attributes = '', index } of text.matchAll(OPENING_TAG)) {
    if (index < from) continue;
    if (names.kindOf(name) === CARD) spans.push(...cardsIn(text, index + tag.length, name));
    const label = NAME_ATTRIBUTE.exec(attributes)?.[1];
    const secrecy = names.secrecyOf(name) ?? (label ? names.secrecyOf(label) : undefined);
    if (!secrecy) continue;

    const value = VALUE_ATTRIBUTE.exec(tag);
    if (value) {
      const end = index + value.index + value[0].length;
      spans.push({ start: end - (value[3]?.length ?? 0), end, secrecy });
    }
    if (tag.endsWith('/>') || name === 'input' || unclosed >= MAX_UNCLOSED) continue;

    const start = index + tag.length;
    let end = text.indexOf(`</${name}`, start);
    // A document may have been cut. In prose, `<token>` is a placeholder with no content.
    if (end < 0 && /^\s*<[?\w]/.test(text) && index > 0) end = text.length;
    if (end < 0) {
      unclosed++;
      continue;
    }
    const content = text.slice(start, end).trim();
    const first = text.indexOf(content, start);
    const last = first + content.length;
    if (content.startsWith(CDATA)) {
      const closing = content.endsWith(']]>') ? 3 : 0;
      spans.push({ start: first + CDATA.length, end: last - closing, secrecy });
    } else if (!content.includes('<')) {
      spans.push({ start: first, end: last, secrecy });
    } else if (depth < MAX_DEPTH) {
      // A secret among the children is to be looked for elsewhere too.
      for (const span of shifted(spansInXml(content, names, depth + 1), first)) spans.push(span);
      if (!secrecy.isTextOnly) spans.push({ start: first, end: last, secrecy: UNKNOWN_NAME });
    } else {
      spans.push({ start: first, end: last, secrecy: UNKNOWN_NAME });
    }
    from = end;
  }
  return spans;
}

function cardsIn(text: string, start: number, element: string): Span[] {
  const [content = ''] = text.slice(start, start + MAX_CARD_LENGTH).split(`</${element}`, 1);
  return Array.from(content.matchAll(new RegExp(CARD_NUMBER, 'g')), ({ 0: digits, index }) => ({
    start: start + index,
    end: start + index + digits.length,
    secrecy: CARD,
  }));
}
