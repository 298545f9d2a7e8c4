import { NestFactory } from '@nestjs/core';
import { tickwork } from 'tickwork';
import { Shop } from './books.js';

const app = await NestFactory.create(Shop);
app.use(tickwork());
await app.listen(process.env.PORT, '127.0.0.1');
