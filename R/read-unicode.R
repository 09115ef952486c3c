# Texts that Unicode can spell in more than one way.

# The canonical compositions of the Unicode Standard for Latin, Greek, Cyrillic and kana, in
# hexadecimal. Each line gives a combining mark, and then pairs of a letter and its marked form.
compositions <- local({
  lines <- c(
    "300 41:c0 45:c8 49:cc 4e:1f8 4f:d2 55:d9 57:1e80 59:1ef2 61:e0 65:e8 69:ec 6e:1f9 6f:f2",
    "300 75:f9 77:1e81 79:1ef3 c2:1ea6 ca:1ec0 d4:1ed2 dc:1db e2:1ea7 ea:1ec1 f4:1ed3 fc:1dc",
    "300 102:1eb0 103:1eb1 112:1e14 113:1e15 14c:1e50 14d:1e51 1a0:1edc 1a1:1edd 1af:1eea",
    "300 1b0:1eeb 415:400 418:40d 435:450 438:45d",
    "301 41:c1 43:106 45:c9 47:1f4 49:cd 4b:1e30 4c:139 4d:1e3e 4e:143 4f:d3 50:1e54 52:154",
    "301 53:15a 55:da 57:1e82 59:dd 5a:179 61:e1 63:107 65:e9 67:1f5 69:ed 6b:1e31 6c:13a",
    "301 6d:1e3f 6e:144 6f:f3 70:1e55 72:155 73:15b 75:fa 77:1e83 79:fd 7a:17a c2:1ea4 c5:1fa",
    "301 c6:1fc c7:1e08 ca:1ebe cf:1e2e d4:1ed0 d5:1e4c d8:1fe dc:1d7 e2:1ea5 e5:1fb e6:1fd",
    "301 e7:1e09 ea:1ebf ef:1e2f f4:1ed1 f5:1e4d f8:1ff fc:1d8 102:1eae 103:1eaf 112:1e16",
    "301 113:1e17 14c:1e52 14d:1e53 168:1e78 169:1e79 1a0:1eda 1a1:1edb 1af:1ee8 1b0:1ee9",
    "301 391:386 395:388 397:389 399:38a 39f:38c 3a5:38e 3a9:38f 3b1:3ac 3b5:3ad 3b7:3ae",
    "301 3b9:3af 3bf:3cc 3c5:3cd 3c9:3ce 3ca:390 3cb:3b0 413:403 41a:40c 433:453 43a:45c",
    "302 41:c2 43:108 45:ca 47:11c 48:124 49:ce 4a:134 4f:d4 53:15c 55:db 57:174 59:176 5a:1e90",
    "302 61:e2 63:109 65:ea 67:11d 68:125 69:ee 6a:135 6f:f4 73:15d 75:fb 77:175 79:177 7a:1e91",
    "302 1ea0:1eac 1ea1:1ead 1eb8:1ec6 1eb9:1ec7 1ecc:1ed8 1ecd:1ed9",
    "303 41:c3 45:1ebc 49:128 4e:d1 4f:d5 55:168 56:1e7c 59:1ef8 61:e3 65:1ebd 69:129 6e:f1",
    "303 6f:f5 75:169 76:1e7d 79:1ef9 c2:1eaa ca:1ec4 d4:1ed6 e2:1eab ea:1ec5 f4:1ed7 102:1eb4",
    "303 103:1eb5 1a0:1ee0 1a1:1ee1 1af:1eee 1b0:1eef",
    "304 41:100 45:112 47:1e20 49:12a 4f:14c 55:16a 59:232 61:101 65:113 67:1e21 69:12b 6f:14d",
    "304 75:16b 79:233 c4:1de c6:1e2 d5:22c d6:22a dc:1d5 e4:1df e6:1e3 f5:22d f6:22b fc:1d6",
    "304 1ea:1ec 1eb:1ed 226:1e0 227:1e1 22e:230 22f:231 1e36:1e38 1e37:1e39 1e5a:1e5c",
    "304 1e5b:1e5d",
    "306 41:102 45:114 47:11e 49:12c 4f:14e 55:16c 61:103 65:115 67:11f 69:12d 6f:14f 75:16d",
    "306 228:1e1c 229:1e1d 418:419 423:40e 438:439 443:45e 1ea0:1eb6 1ea1:1eb7",
    "307 41:226 42:1e02 43:10a 44:1e0a 45:116 46:1e1e 47:120 48:1e22 49:130 4d:1e40 4e:1e44",
    "307 4f:22e 50:1e56 52:1e58 53:1e60 54:1e6a 57:1e86 58:1e8a 59:1e8e 5a:17b 61:227 62:1e03",
    "307 63:10b 64:1e0b 65:117 66:1e1f 67:121 68:1e23 6d:1e41 6e:1e45 6f:22f 70:1e57 72:1e59",
    "307 73:1e61 74:1e6b 77:1e87 78:1e8b 79:1e8f 7a:17c 15a:1e64 15b:1e65 160:1e66 161:1e67",
    "307 17f:1e9b 1e62:1e68 1e63:1e69",
    "308 41:c4 45:cb 48:1e26 49:cf 4f:d6 55:dc 57:1e84 58:1e8c 59:178 61:e4 65:eb 68:1e27 69:ef",
    "308 6f:f6 74:1e97 75:fc 77:1e85 78:1e8d 79:ff d5:1e4e f5:1e4f 16a:1e7a 16b:1e7b 399:3aa",
    "308 3a5:3ab 3b9:3ca 3c5:3cb 406:407 415:401 435:451 456:457",
    "309 41:1ea2 45:1eba 49:1ec8 4f:1ece 55:1ee6 59:1ef6 61:1ea3 65:1ebb 69:1ec9 6f:1ecf",
    "309 75:1ee7 79:1ef7 c2:1ea8 ca:1ec2 d4:1ed4 e2:1ea9 ea:1ec3 f4:1ed5 102:1eb2 103:1eb3",
    "309 1a0:1ede 1a1:1edf 1af:1eec 1b0:1eed",
    "30a 41:c5 55:16e 61:e5 75:16f 77:1e98 79:1e99",
    "30b 4f:150 55:170 6f:151 75:171",
    "30c 41:1cd 43:10c 44:10e 45:11a 47:1e6 48:21e 49:1cf 4b:1e8 4c:13d 4e:147 4f:1d1 52:158",
    "30c 53:160 54:164 55:1d3 5a:17d 61:1ce 63:10d 64:10f 65:11b 67:1e7 68:21f 69:1d0 6a:1f0",
    "30c 6b:1e9 6c:13e 6e:148 6f:1d2 72:159 73:161 74:165 75:1d4 7a:17e dc:1d9 fc:1da 1b7:1ee",
    "30c 292:1ef",
    "30f 41:200 45:204 49:208 4f:20c 52:210 55:214 61:201 65:205 69:209 6f:20d 72:211 75:215",
    "311 41:202 45:206 49:20a 4f:20e 52:212 55:216 61:203 65:207 69:20b 6f:20f 72:213 75:217",
    "31b 4f:1a0 55:1af 6f:1a1 75:1b0",
    "323 41:1ea0 42:1e04 44:1e0c 45:1eb8 48:1e24 49:1eca 4b:1e32 4c:1e36 4d:1e42 4e:1e46",
    "323 4f:1ecc 52:1e5a 53:1e62 54:1e6c 55:1ee4 56:1e7e 57:1e88 59:1ef4 5a:1e92 61:1ea1",
    "323 62:1e05 64:1e0d 65:1eb9 68:1e25 69:1ecb 6b:1e33 6c:1e37 6d:1e43 6e:1e47 6f:1ecd",
    "323 72:1e5b 73:1e63 74:1e6d 75:1ee5 76:1e7f 77:1e89 79:1ef5 7a:1e93 1a0:1ee2 1a1:1ee3",
    "323 1af:1ef0 1b0:1ef1",
    "324 55:1e72 75:1e73",
    "325 41:1e00 61:1e01",
    "326 53:218 54:21a 73:219 74:21b",
    "327 43:c7 44:1e10 45:228 47:122 48:1e28 4b:136 4c:13b 4e:145 52:156 53:15e 54:162 63:e7",
    "327 64:1e11 65:229 67:123 68:1e29 6b:137 6c:13c 6e:146 72:157 73:15f 74:163",
    "328 41:104 45:118 49:12e 4f:1ea 55:172 61:105 65:119 69:12f 6f:1eb 75:173",
    "32d 44:1e12 45:1e18 4c:1e3c 4e:1e4a 54:1e70 55:1e76 64:1e13 65:1e19 6c:1e3d 6e:1e4b",
    "32d 74:1e71 75:1e77",
    "32e 48:1e2a 68:1e2b",
    "330 45:1e1a 49:1e2c 55:1e74 65:1e1b 69:1e2d 75:1e75",
    "331 42:1e06 44:1e0e 4b:1e34 4c:1e3a 4e:1e48 52:1e5e 54:1e6e 5a:1e94 62:1e07 64:1e0f",
    "331 68:1e96 6b:1e35 6c:1e3b 6e:1e49 72:1e5f 74:1e6f 7a:1e95",
    "3099 3046:3094 304b:304c 304d:304e 304f:3050 3051:3052 3053:3054 3055:3056 3057:3058",
    "3099 3059:305a 305b:305c 305d:305e 305f:3060 3061:3062 3064:3065 3066:3067 3068:3069",
    "3099 306f:3070 3072:3073 3075:3076 3078:3079 307b:307c 309d:309e 30a6:30f4 30ab:30ac",
    "3099 30ad:30ae 30af:30b0 30b1:30b2 30b3:30b4 30b5:30b6 30b7:30b8 30b9:30ba 30bb:30bc",
    "3099 30bd:30be 30bf:30c0 30c1:30c2 30c4:30c5 30c6:30c7 30c8:30c9 30cf:30d0 30d2:30d3",
    "3099 30d5:30d6 30d8:30d9 30db:30dc 30ef:30f7 30f0:30f8 30f1:30f9 30f2:30fa 30fd:30fe",
    "309a 306f:3071 3072:3074 3075:3077 3078:307a 307b:307d 30cf:30d1 30d2:30d4 30d5:30d7",
    "309a 30d8:30da 30db:30dd"
  )
  do.call(rbind, lapply(strsplit(lines, "[ :]"), function(line) {
    codes <- strtoi(line, 16L)
    cbind(mark = codes[1], base = codes[-1][c(TRUE, FALSE)], whole = codes[-1][c(FALSE, TRUE)])
  }))
})

# Joins letters and the marks that follow them, which macOS stores apart.
compose_letters <- function(text) {
  apart <- grep("[\u0300-\u036f\u1161-\u11c2\u3099\u309a]", text, perl = TRUE)
  distinct <- unique(text[apart])
  composed <- vapply(distinct, function(each) {
    codes <- utf8ToInt(enc2utf8(each))
    for (i in seq_along(codes)[-1]) {
      whole <- composed_code(codes[i - 1], codes[i])
      if (length(whole) == 1) codes[i - 1:0] <- c(0, whole)
    }
    intToUtf8(codes[codes > 0])
  }, "", USE.NAMES = FALSE)
  replace(text, apart, composed[match(text[apart], distinct)])
}

# The one code point for two, if there is one. Korean syllables follow a formula.
composed_code <- function(base, mark) {
  if (base %in% 0x1100:0x1112 && mark %in% 0x1161:0x1175) {
    return(0xac00 + 588 * (base - 0x1100) + 28 * (mark - 0x1161))
  }
  if (mark %in% 0x11a8:0x11c2 && base %in% seq(0xac00, 0xd788, 28)) {
    return(base + mark - 0x11a7)
  }
  compositions[compositions[, "base"] == base & compositions[, "mark"] == mark, "whole"]
}

is_beyond_ascii <- function(text) grepl("[^ -~]", text, perl = TRUE, useBytes = TRUE)

translate_codes <- function(text, from, to) {
  odd <- which(is_beyond_ascii(text))
  if (length(odd) > 0) text[odd] <- chartr(intToUtf8(from), intToUtf8(to), text[odd])
  text
}

# Turns the full-width digits and letters of East Asian keyboards into ASCII.
narrow_letters <- function(text) {
  ascii <- c(0x2e, 0x2c, 0x2f:0x3a, 0x41:0x5a, 0x61:0x7a, 0x25)
  sub("\uff0d", "-", translate_codes(text, ascii + 0xfee0, ascii), fixed = TRUE)
}

# Takes the accents off Latin letters in lower case.
without_accents <- function(text) {
  if (!any(is_beyond_ascii(text))) {
    return(text)
  }
  latin <- compositions[compositions[, "base"] %in% utf8ToInt("a"):utf8ToInt("z"), ]
  translate_codes(text, c(latin[, "whole"], 0x131, 0x142, 0xf8), c(latin[, "base"], 105, 108, 111))
}
