import { builtFolder } from '../../api/built.ts';
import type { Command } from '../command.ts';

const STEPS = `Chrome   chrome://extensions → Developer mode → Load unpacked → that folder
Firefox  about:debugging → This Firefox → Load Temporary Add-on → manifest.json in that folder`;

export const command: Command = {
  usage: 'extension',
  about: `Prints the folder of the browser extension. To load it:\n${STEPS}`,
  words: 0,
  options: {},
  async run() {
    const folder = builtFolder('extension');
    if (!folder) throw new Error("The extension's files are missing from the tickwork package.");
    console.log(folder);
    if (process.stdout.isTTY) console.error(`\n${STEPS}`);
  },
};
