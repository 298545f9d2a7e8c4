import { spawn, type SpawnOptions } from 'node:child_process';
import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';

export interface Service {
  url: string;
  stop(): Promise<void>;
}

export async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

/** Starts a program and waits until it prints `ready`. Gives a function that ends it. */
export async function startServer(
  command: string,
  args: string[],
  ready: RegExp,
  options: SpawnOptions = {},
  onOutput?: (text: string) => void,
): Promise<() => Promise<void>> {
  const child = spawn(command, args, { ...options, stdio: ['ignore', 'pipe', 'pipe'] });
  const exited = new Promise((resolve) => child.on('exit', resolve));
  const interrupt = (): void => void child.kill('SIGINT');
  process.on('exit', interrupt);

  await new Promise<void>((resolve, reject) => {
    let output = '';
    const read = (chunk: Buffer): void => {
      onOutput?.(String(chunk));
      output = (output + chunk).slice(-10_000);
      if (ready.test(output)) resolve();
    };
    child.stdout.on('data', read);
    child.stderr.on('data', read);
    child.on('error', reject);
    child.on('close', () => reject(new Error(`${command} did not start:\n${output}`)));
  });

  return async () => {
    process.off('exit', interrupt);
    interrupt();
    await exited;
  };
}
