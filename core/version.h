// Ahu's version, for `#if`. CMakeLists.txt reads it from here.

#ifndef AHU_CORE_VERSION_H_
#define AHU_CORE_VERSION_H_

#define AHU_VERSION_MAJOR 0
#define AHU_VERSION_MINOR 2
#define AHU_VERSION_PATCH 0

#endif  // AHU_CORE_VERSION_H_
