import { Module } from '@nestjs/common';
import { ApiController } from './api.controller';
import { HooksController } from './hooks.controller';
import { WebhooksResolver } from './webhooks.resolver';

@Module({ providers: [WebhooksResolver], controllers: [ApiController, HooksController] })
export class TriggersModule {}
