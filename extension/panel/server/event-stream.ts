interface ServerEvent {
  type: string;
  data: string;
}

/** Server-sent events, read by hand because `EventSource` cannot send the token. */
export async function* readEvents(body: ReadableStream<Uint8Array>): AsyncGenerator<ServerEvent> {
  const reader = body.getReader();
  const decoder = new TextDecoder();
  let rest = '';

  for (;;) {
    const { done, value } = await reader.read();
    if (done) return;
    const blocks = (rest + decoder.decode(value, { stream: true })).split(/\r?\n\r?\n/);
    rest = blocks.pop() ?? '';

    for (const block of blocks) {
      const data = valuesOf('data', block);
      if (data.length)
        yield { type: valuesOf('event', block)[0] ?? 'message', data: data.join('\n') };
    }
  }
}

function valuesOf(field: string, block: string): string[] {
  return block
    .split(/\r?\n/)
    .filter((line) => line.startsWith(`${field}:`))
    .map((line) => line.slice(field.length + 1).replace(/^ /, ''));
}
