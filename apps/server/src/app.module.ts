import { Module, type DynamicModule } from '@nestjs/common';
import { GraphqlModule } from './graphql/graphql.module';
import { HttpModule } from './http/http.module';
import type { Platform } from './platform/open-platform';
import { PlatformModule } from './platform/platform.module';

@Module({
  imports: [
    // One line for each feature.
    GraphqlModule,
    HttpModule,
  ],
})
export class AppModule {
  static on(platform?: Platform): DynamicModule {
    return { module: AppModule, imports: [PlatformModule.of(platform)] };
  }
}
