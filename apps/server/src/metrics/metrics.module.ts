import { Module } from '@nestjs/common';
import { Measurements } from './measurements';
import { MetricsController } from './metrics.controller';

@Module({ controllers: [MetricsController], providers: [Measurements] })
export class MetricsModule {}
