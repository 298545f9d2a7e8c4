import { NestFactory } from '@nestjs/core';
import { Shop } from './books.js';

const app = await NestFactory.create(Shop);
await app.listen(process.env.PORT, '127.0.0.1');
