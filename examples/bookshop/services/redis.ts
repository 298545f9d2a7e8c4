import { tmpdir } from 'node:os';
import { freePort, type Service, startServer } from './server.ts';

/** A Redis that saves nothing, or undefined when `redis-server` is not installed. */
export async function startRedis(): Promise<Service | undefined> {
  const port = await freePort();
  const args = ['--port', String(port), '--bind', '127.0.0.1', '--save', '', '--dir', tmpdir()];
  try {
    const stop = await startServer('redis-server', args, /Ready to accept connections/);
    return { url: `redis://127.0.0.1:${port}`, stop };
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
    throw error;
  }
}
