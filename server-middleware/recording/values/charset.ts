/** Reads a body's bytes as text, in the encoding that they are marked with or appear to have. */
import { isUtf8 } from 'node:buffer';

interface Decoded {
  /** Undefined for a body that is not text. A form's percent escapes are in UTF-8. */
  text: string | undefined;
  /** The body is text, and is not in UTF-8. */
  isConverted: boolean;
}

const TEXT_TYPE = /^text\/|json|xml\b|graphql|urlencoded/i;
const CHARSET = /;\s*charset\s*=\s*"?([\w:.-]+)/i;
const XML_ENCODING = /^<\?xml[^>]*\sencoding\s*=\s*["']([\w:.-]+)/;
const ESCAPE = /%([\da-f]{2})/gi;

export function decodeBody(bytes: Buffer, type: string, isCut: boolean): Decoded {
  const isForm = /urlencoded/i.test(type);
  const encoding = encodingOf(bytes, type, isForm, isCut);
  let text = encoding && decode(bytes, encoding);
  if (!encoding || text === undefined || text.includes('\0')) {
    return { text: undefined, isConverted: false };
  }
  if (isForm && !encoding.startsWith('utf-')) {
    // In Shift JIS and its like, a character's second byte may be sent unescaped.
    text = bytes
      .toString('latin1')
      .replace(/[^&=+]+/g, (part) => encodeURIComponent(decode(unescaped(part), encoding) ?? ''));
  }
  return { text, isConverted: encoding !== 'utf-8' };
}

function encodingOf(
  bytes: Buffer,
  type: string,
  isForm: boolean,
  isCut: boolean,
): string | undefined {
  const start = bytes.toString('latin1', 0, 200);
  if (start.startsWith('\xef\xbb\xbf')) return 'utf-8';
  if (start.startsWith('\xff\xfe')) return 'utf-16le';
  if (start.startsWith('\xfe\xff')) return 'utf-16be';

  const declared = (CHARSET.exec(type) ?? XML_ENCODING.exec(start))?.[1]?.toLowerCase();
  const isText = declared !== undefined || TEXT_TYPE.test(type);
  // In UTF-16 an ASCII character has a zero byte, whose place gives the byte order.
  if (isText && bytes[0] === 0 && declared !== 'utf-16le') return 'utf-16be';
  if (isText && bytes[1] === 0 && declared !== 'utf-16be') return 'utf-16le';
  if (declared && !/^(?:utf-?8|(?:us-)?ascii)$/.test(declared) && isKnown(declared))
    return declared;

  const content = isForm ? unescaped(bytes.toString('latin1')) : bytes;
  // The cut may fall inside a character.
  const cuts = isCut ? [0, 1, 2, 3, 4, 5] : [0];
  if (cuts.some((less) => isUtf8(content.subarray(0, content.length - less)))) return 'utf-8';
  if (!isText) return undefined;
  // One stray byte does not make the rest of a text in UTF-8 something else.
  const isMostlyUtf8 = /^utf-?8$/.test(declared ?? '') || /[\x80-\ufffc]/.test(content.toString());
  return isMostlyUtf8 ? 'utf-8' : 'windows-1252';
}

function isKnown(encoding: string): boolean {
  return decode(Buffer.alloc(0), encoding) !== undefined;
}

function decode(bytes: Buffer, encoding: string): string | undefined {
  // Node's body parsers take this name literally, whereas `TextDecoder` reads it as windows-1252.
  if (/^(?:iso-?8859-1|latin-?1)$/.test(encoding)) return bytes.toString('latin1');
  // A decoder is a native object, which is costly to make and to collect.
  if (encoding === 'utf-8' && isUtf8(bytes)) return bytes.toString().replace(/^\uFEFF/, '');
  try {
    // Streaming leaves out a last character that was cut.
    return new TextDecoder(encoding).decode(bytes, { stream: true });
  } catch {
    return undefined;
  }
}

function unescaped(text: string): Buffer {
  const plain = text.replace(ESCAPE, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)));
  return Buffer.from(plain, 'latin1');
}
