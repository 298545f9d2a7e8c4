/** `node --require tickwork/register app.js` profiles an app with no change to its code. */
import { isMainThread, parentPort } from 'node:worker_threads';
import { loader } from './loader.ts';

// Node also preloads this on the thread that runs loader hooks, where none of the app's code runs.
const isLoaderThread = !isMainThread && !parentPort;
if (!isLoaderThread) loader.profileProcess();
