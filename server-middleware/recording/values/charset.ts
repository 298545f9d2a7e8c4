/** Reads a body's bytes as text: in the charset that its Content-Type declares, and else as UTF-8. */

const CHARSET = /;\s*charset\s*=\s*"?([\w:.-]+)/i;
const ESCAPE = /%([\da-f]{2})/gi;
/** A decoder is a native object, which is costly to make and to collect. */
const UTF_8 = new TextDecoder('utf-8', { fatal: true });

export function charsetOf(type: string): string {
  return (
    CHARSET.exec(type)?.[1]
      ?.toLowerCase()
      .replace(/^utf8$/, 'utf-8') ?? 'utf-8'
  );
}

/** Undefined for a body that is not text in that charset. A form's percent escapes come out in UTF-8. */
export function decodeBody(bytes: Buffer, type: string, isCut: boolean): string | undefined {
  const charset = charsetOf(type);
  try {
    const text = decode(bytes, charset, isCut);
    if (text.includes('\0') || text[0] === '\ufffe') return undefined;
    if (charset.startsWith('utf-') || !/urlencoded/i.test(type)) return text;
    const toUtf8 = (part: string): string =>
      encodeURIComponent(decode(unescaped(part), charset, true));
    return bytes.toString('latin1').replace(/[^&=+]+/g, toUtf8);
  } catch {
    return undefined;
  }
}

function decode(bytes: Buffer, charset: string, isCut: boolean): string {
  if (charset === 'utf-8' && !isCut) return UTF_8.decode(bytes);
  const decoder = new TextDecoder(charset, { fatal: true });
  // Streaming leaves out a last character that was cut.
  return decoder.decode(bytes, { stream: true }) + (isCut ? '' : decoder.decode());
}

function unescaped(text: string): Buffer {
  const plain = text.replace(ESCAPE, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)));
  return Buffer.from(plain, 'latin1');
}
