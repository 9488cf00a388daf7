import { Module } from '@nestjs/common';
import { APP_FILTER } from '@nestjs/core';
import { ErrorFilter } from './error.filter';
import { HealthController } from './health.controller';

@Module({ controllers: [HealthController], providers: [{ provide: APP_FILTER, useClass: ErrorFilter }] })
export class HttpModule {}
