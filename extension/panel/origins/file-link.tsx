import type { JSX } from 'preact';
import { shell } from '../shell.ts';
import { nameOfFile } from '../state/file-names.ts';
import { settings } from '../state/settings.ts';
import { editorLink } from '../text/editor-link.ts';

/** `books.ts:41`, which opens in the user's editor. */
export function FileLink({
  file,
  line,
  text,
}: {
  file: string | null;
  line: number | null;
  /** Shown in place of the file's base name. */
  text?: string;
}): JSX.Element | null {
  if (!file) return null;
  const suffix = line ? `:${line}` : '';
  const href = editorLink(file, line || 1, {
    editor: settings.editor.value,
    serverPath: settings.serverPath.value,
    localPath: settings.localPath.value,
  });
  const name = text ?? nameOfFile(file);
  const folder = name.slice(0, Math.max(0, name.lastIndexOf('/')));
  // Chromium's DevTools forbids a frame such a scheme, and would replace the panel with an error.
  const target = shell.page ? '_blank' : undefined;
  return (
    <a class="file" href={href} target={target} title={file + suffix}>
      {folder && <span class="clipped folder">{folder}</span>}
      <span class="clipped">{name.slice(folder.length)}</span>
      {suffix}
    </a>
  );
}
