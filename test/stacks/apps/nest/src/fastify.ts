import { NestFactory } from '@nestjs/core';
import { FastifyAdapter, type NestFastifyApplication } from '@nestjs/platform-fastify';
import { tickwork } from 'tickwork/fastify';
import { Shop } from './books.js';

const app = await NestFactory.create<NestFastifyApplication>(Shop, new FastifyAdapter());
await app.register(tickwork());
await app.listen(process.env.PORT, '127.0.0.1');
