import type { CpuProfile } from '../../../../profile/profile.ts';

/** A function, on one path of calls. Times are in milliseconds. */
export interface Call {
  id: number;
  name: string;
  file: string | null;
  line: number | null;
  isUser: boolean;
  self: number;
  total: number;
  parent: Call | undefined;
  /** The heaviest first. */
  children: Call[];
}

/** The root of the calls that took time. Waiting is left out. */
export function callTree({
  nodes,
  samples,
  timeDeltas,
  startTime,
  endTime,
}: CpuProfile): Call | undefined {
  // A delta is the time before its sample, and a sample stands until the next.
  const selfTimes = new Map<number, number>();
  let time = startTime;
  samples.forEach((id, index) => {
    time += timeDeltas[index] ?? 0;
    const micros = Math.max(0, timeDeltas[index + 1] ?? endTime - time);
    selfTimes.set(id, (selfTimes.get(id) ?? 0) + micros / 1000);
  });

  const unplaced = new Map(nodes.map((node) => [node.id, node]));
  const calls: Call[] = [];
  const waiting: [id: number | undefined, parent: Call | undefined][] = [[nodes[0]?.id, undefined]];
  for (const [id, parent] of waiting) {
    const node = id === undefined ? undefined : unplaced.get(id);
    if (!node || node.callFrame.functionName === '(idle)') continue;
    unplaced.delete(node.id);
    const call = toCall(node, selfTimes.get(node.id) ?? 0, parent);
    calls.push(call);
    for (const child of node.children ?? []) waiting.push([child, call]);
  }

  for (const call of calls.toReversed()) {
    call.children.sort((a, b) => b.total - a.total);
    if (!call.parent || call.total === 0) continue;
    call.parent.total += call.total;
    call.parent.children.push(call);
  }
  return calls[0];
}

function toCall(node: CpuProfile['nodes'][number], self: number, parent: Call | undefined): Call {
  const { functionName, url, lineNumber } = node.callFrame;
  return {
    id: node.id,
    name: functionName || '(anonymous)',
    file: pathOf(url) || null,
    line: lineNumber >= 0 ? lineNumber + 1 : null,
    isUser: Boolean(node.isUser),
    self,
    total: self,
    parent,
    children: [],
  };
}

function pathOf(url: string): string {
  if (!url.startsWith('file://')) return url;
  const path = url.replace(/^file:\/\/(\/(?=[a-z]:))?/i, '');
  try {
    return decodeURIComponent(path);
  } catch {
    return path;
  }
}

/** Each function once, the most self time first. A recursive call does not add to `total` again. */
export function functionsOf(root: Call): Call[] {
  const keyOf = ({ name, file, line }: Call): string => `${name} ${file}:${line}`;
  const functions = new Map<string, Call>();
  const running = new Set<string>();
  const steps: (Call | string)[] = [...root.children];

  for (let step = steps.pop(); step !== undefined; step = steps.pop()) {
    if (typeof step === 'string') {
      running.delete(step);
      continue;
    }
    const key = keyOf(step);
    const sum = functions.get(key) ?? { ...step, self: 0, total: 0, children: [] };
    functions.set(key, sum);
    sum.self += step.self;
    if (!running.has(key)) {
      sum.total += step.total;
      running.add(key);
      steps.push(key);
    }
    for (const child of step.children) steps.push(child);
  }
  return [...functions.values()].sort((a, b) => b.self - a.self);
}
