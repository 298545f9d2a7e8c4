import { computed, type ReadonlySignal } from '@preact/signals';
import type { Server } from '../server/server.ts';
import { feeds } from './feeds.ts';
import { say } from './toast.ts';

export const tickworkServers: ReadonlySignal<Server[]> = computed(() =>
  feeds.value.map(({ server }) => server).filter((server) => server.status.value),
);

export const isProfilingCpu: ReadonlySignal<boolean> = computed(() =>
  tickworkServers.value.some((server) => server.status.value?.cpu),
);

export async function setCpuProfiling(enabled: boolean): Promise<void> {
  await Promise.all(tickworkServers.peek().map((server) => server.setCpuProfiling(enabled))).catch(
    (error: Error) => say(`CPU profiling could not be switched. ${error.message}`, 'error'),
  );
}
