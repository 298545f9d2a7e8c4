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

function asFolder(typed: string): string {
  return withSlashes(typed.trim()).replace(/\/+$/, '');
}

function withSlashes(path: string): string {
  return path.replaceAll('\\', '/');
}
