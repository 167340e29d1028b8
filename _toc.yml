format: jb-book
root: chapters/index
parts:
  - caption: The methods
    numbered: 2
    chapters:
      - file: chapters/01-theory
      - file: chapters/02-nonlinearity-index
      - file: chapters/03-dfa-surrogates
  - caption: Models
    numbered: 2
    chapters:
      - file: chapters/04-composition
      - file: chapters/05-cascades
  - caption: Real hearts
    numbered: 2
    chapters:
      - file: chapters/06-exercise
      - file: chapters/07-heart-failure
      - file: chapters/08-sleep
      - file: chapters/09-symbolic-entropy
  - caption: Firm answers
    numbered: 2
    chapters:
      - file: chapters/10-dull-explanations
      - file: chapters/11-arrow-of-time
      - file: chapters/12-beyond-the-heart
      - file: chapters/13-your-data
  - caption: To finish
    chapters:
      - file: chapters/what-we-found
      - file: chapters/try
  - caption: Results in detail
    chapters:
      - file: chapters/appendix/scoreboard
      - file: chapters/appendix/replication-bernaola-galvan
      - file: chapters/appendix/replication-ashkenazy
      - file: chapters/appendix/replication-ivanov
      - file: chapters/appendix/replication-yao
      - file: chapters/appendix/misprints
  - caption: Teaching
    chapters:
      - file: chapters/appendix/teaching
      - file: chapters/labs/lab-1-index
      - file: chapters/labs/lab-2-cohorts
      - file: chapters/labs/lab-3-flaws
  - caption: Software
    chapters:
      - file: chapters/appendix/running
      - file: chapters/appendix/analyze
      - file: chapters/appendix/compare
      - file: chapters/appendix/file-formats
      - file: chapters/appendix/cleaning
      - file: chapters/appendix/api
      - file: chapters/appendix/performance
      - file: chapters/appendix/contributing
  - caption: Reference
    chapters:
      - file: chapters/appendix/notation
      - file: chapters/appendix/data-sources
      - file: chapters/appendix/bibliography
