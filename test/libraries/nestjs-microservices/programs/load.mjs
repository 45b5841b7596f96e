export * as common from '@nestjs/common';
export { NestFactory } from '@nestjs/core';
export * as micro from '@nestjs/microservices';
export * as rx from 'rxjs';
