import type { CallToolResult } from '@modelcontextprotocol/server';
import { type Layout, noPaint } from '../text/terminal.ts';

export const LAYOUT: Layout = { paint: noPaint, rows: 20, characters: 240 };
const MAX_ANSWER = 24_000;

export function answer(text: string): CallToolResult {
  const cut = `${text.slice(0, text.lastIndexOf('\n', MAX_ANSWER))}\n… the rest was cut.`;
  return { content: [{ type: 'text', text: text.length > MAX_ANSWER ? cut : text }] };
}
