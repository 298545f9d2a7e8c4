const [MAJOR = 0, MINOR = 0] = process.versions.node.split('.').map(Number);

/**
 * Whether this Node has a change, given the first release of each line that has it, oldest first.
 * Every line after the last one has it too.
 */
export function nodeHas(...releases: [major: number, minor: number][]): boolean {
  const [newest = 0] = releases.at(-1) ?? [];
  return MAJOR > newest || releases.some(([major, minor]) => MAJOR === major && MINOR >= minor);
}
