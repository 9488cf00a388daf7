import { Module } from '@nestjs/common';
import { DataResolver } from './data.resolver';
import { SettingsResolver } from './settings.resolver';

@Module({ providers: [DataResolver, SettingsResolver] })
export class DataModule {}
