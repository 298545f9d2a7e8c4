import { createServer } from 'node:http';
import { port } from './books.js';
import { yoga } from './yoga-server.js';

createServer(yoga).listen(port, '127.0.0.1');
