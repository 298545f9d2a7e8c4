/** `unread` counts the compressed bytes that were left out to keep the result near `limit`. */
export function decompress(
  bytes: Buffer,
  compression: string,
  limit: number,
): { bytes: Buffer; unread: number } | undefined {
  if (compression === '' || compression === 'identity') return { bytes, unread: 0 };
  const zlib = process.getBuiltinModule('node:zlib');
  const { Z_SYNC_FLUSH, BROTLI_OPERATION_FLUSH } = zlib.constants;
  const isRaw = compression === 'deflate' && ((bytes[0] ?? 0) & 15) !== 8;
  const methods: Record<string, [typeof zlib.unzipSync | undefined, number]> = {
    gzip: [zlib.unzipSync, Z_SYNC_FLUSH],
    'x-gzip': [zlib.unzipSync, Z_SYNC_FLUSH],
    deflate: [isRaw ? zlib.inflateRawSync : zlib.unzipSync, Z_SYNC_FLUSH],
    br: [zlib.brotliDecompressSync, BROTLI_OPERATION_FLUSH],
    zstd: [Reflect.get(zlib, 'zstdDecompressSync'), BROTLI_OPERATION_FLUSH],
  };
  const [method, finishFlush] = Object.hasOwn(methods, compression)
    ? (methods[compression] ?? [])
    : [];

  // A few bytes may expand to gigabytes. zlib cannot stop at a length, so it is given less input.
  for (let length = bytes.length; method && length > 0; length >>= 1) {
    try {
      const options = { finishFlush, maxOutputLength: Math.ceil(4 * limit) };
      return { bytes: method(bytes.subarray(0, length), options), unread: bytes.length - length };
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ERR_BUFFER_TOO_LARGE') break;
    }
  }
  return undefined;
}
