import { Module } from '@nestjs/common';
import { Measurements } from './measurements';
import { MetricsController } from './metrics.controller';
import { RunMeasurements } from './run-measurements';

@Module({ controllers: [MetricsController], providers: [Measurements, RunMeasurements] })
export class MetricsModule {}
