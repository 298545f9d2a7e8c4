/** Whether a version is in a declared range, such as `>=2.1 <5` or `>=3 <4 || >=5 <7`. */
export function isInRange(version: string, range: string): boolean {
  return range.split('||').some((alternative) =>
    Array.from(alternative.matchAll(/(>=|<)([\d.]+)/g)).every(([, operator, bound = '']) => {
      return compare(version, bound) < 0 === (operator === '<');
    }),
  );
}

function compare(version: string, bound: string): number {
  const parts = version.split('.').map((part) => Number.parseInt(part));
  const differences = bound.split('.').map((part, at) => (parts[at] ?? 0) - Number(part));
  return differences.find((difference) => difference !== 0) ?? 0;
}
