import { groupBy } from '../../../profile/group-by.ts';

interface Editor {
  name: string;
  /** `path` is absolute, with forward slashes. */
  link(path: string, line: number): string;
}

const inPath = (scheme: string) => (path: string, line: number) => {
  const encoded = path.split('/').map(encodeURIComponent).join('/');
  // The colon of a Windows drive has to stay as it is.
  return `${scheme}://file${encoded.replace(/^([a-z])%3A/i, '/$1:')}:${line}`;
};

export const EDITORS: Record<string, Editor> = {
  vscode: { name: 'VS Code', link: inPath('vscode') },
  cursor: { name: 'Cursor', link: inPath('cursor') },
  webstorm: {
    name: 'WebStorm',
    link: (path, line) => `webstorm://open?file=${encodeURIComponent(path)}&line=${line}`,
  },
  zed: { name: 'Zed', link: inPath('zed') },
  sublime: {
    name: 'Sublime Text',
    link: (path, line) => `subl://open?url=file://${encodeURIComponent(path)}&line=${line}`,
  },
};

interface EditorSettings {
  editor: string;
  serverPath: string;
  localPath: string;
}

/** Absent for what is no file on a disk, such as `node:events`, and for a network share. */
export function editorLink(file: string, line: number, how: EditorSettings): string | undefined {
  const path = withSlashes(file);
  if (!/^(\/(?!\/)|[a-z]:\/)/i.test(path)) return undefined;

  const [from, to] = [asFolder(how.serverPath), asFolder(how.localPath)];
  const local = to && path.startsWith(`${from}/`) ? to + path.slice(from.length) : path;
  return EDITORS[how.editor]?.link(local.toWellFormed(), line);
}

export function baseName(file: string): string {
  return file.slice(withSlashes(file).lastIndexOf('/') + 1);
}

/** For each file that shares its name with another, the shortest end of its path that is its own. */
export function distinctNames(files: string[]): Map<string, string> {
  const names = new Map<string, string>();
  const endOf = (file: string, parts: number): string =>
    withSlashes(file).split('/').slice(-parts).join('/');
  const tellApart = (group: string[], parts: number): void => {
    for (const alike of groupBy(group, (file) => [endOf(file, parts)])) {
      const isWhole = alike.every((file) => endOf(file, parts) === withSlashes(file));
      if (alike.length > 1 && !isWhole) tellApart(alike, parts + 1);
      else if (parts > 1) for (const file of alike) names.set(file, endOf(file, parts));
    }
  };
  tellApart([...new Set(files)], 1);
  return names;
}

function asFolder(typed: string): string {
  return withSlashes(typed.trim()).replace(/\/+$/, '');
}

function withSlashes(path: string): string {
  return path.replaceAll('\\', '/');
}
