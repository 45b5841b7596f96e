export * as common from '@nestjs/common';
export { NestFactory } from '@nestjs/core';
export { ExpressAdapter } from '@nestjs/platform-express';
export { FastifyAdapter } from '@nestjs/platform-fastify';
export * as rx from 'rxjs';
